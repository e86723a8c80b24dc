"""The time limit."""

import math
from time import perf_counter


class OutOfTime(Exception):
    """Unwinds a search, whose best schedule and bound so far stay valid."""


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._start = perf_counter()
        self._seconds = math.inf if seconds is None else seconds

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return max(self._seconds - self.elapsed, 0.0)

    def check(self) -> None:
        if self.remaining == 0:
            raise OutOfTime
