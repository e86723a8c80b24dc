"""What a policy or a solver did with a day."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Literal

import msgspec

from cpd_gym.errors import InputError

Timing = Literal["causal", "thesis"]
TIMINGS = ("causal", "thesis")
NO_BONUS = (0.0,)
DEFAULT_BONUSES = (0.0, 0.25, 0.5)


class Offer(msgspec.Struct, frozen=True):
    """A task put to a worker at `time`. Both are positions in the instance."""

    worker: int
    task: int
    time: float
    accepted: bool = True
    bonus: float = 0.0  # a share of the fee


class Schedule(msgspec.Struct, frozen=True):
    """Offers, each worker's in the order made, and the rules they were made under.

    `offline` timing is `causal` timing in which a task may be offered before it arrives.
    """

    offers: tuple[Offer, ...]
    timing: Literal["causal", "thesis", "offline"] = "causal"
    refusals: bool = True


def checked_bonuses(bonuses: Iterable[float]) -> tuple[float, ...]:
    try:
        levels = tuple(float(bonus) for bonus in bonuses)
    except (TypeError, ValueError):
        levels = ()
    if not levels or not all(0 <= b <= 100 for b in levels) or any(a >= b for a, b in pairwise(levels)):
        raise InputError(f"bonuses must be rising shares of the fee, such as 0, 0.25, 0.5, not {bonuses!r}")
    return levels
