"""Every worker's best route at given prices."""

from typing import NamedTuple

import numpy as np

from cpd_baselines.offline.deadline import Deadline
from cpd_baselines.offline.labelling import Workspace, best_label, list_stops, workspace_for
from cpd_baselines.offline.moves import Day
from cpd_baselines.offline.pairs import Pairs
from cpd_gym.compiling import compiled
from cpd_gym.kernel.tables import Table, record

STEP_SECONDS = 8e-9  # roughly; work is counted, not timed, so that a solve repeats exactly
_STEPS_A_CALL = 10_000_000
_MOST_STEPS = 300_000_000  # for one worker
_FOUND = record(floats="pay profit ceiling", integers="length", flags="complete")


class Column(NamedTuple):
    """A route, as positions in the pair table."""

    worker: int
    pairs: tuple[int, ...]
    pay: float


class Priced(NamedTuple):
    found: Table  # a row a worker; no route of its own makes more than `ceiling`
    routes: Table  # a worker's route starts where its pairs do
    served: Table  # how many of the routes serve each task


class Pricer:
    def __init__(self, day: Day, pairs: Pairs, deadline: Deadline) -> None:
        self._day, self._pairs, self._deadline = day, pairs, deadline
        self._space = workspace_for(day)

    @property
    def work(self) -> float:
        return int(self._space.steps[0]) * STEP_SECONDS

    def price(self, prices: Table, allowed: Table, *, exact: bool) -> Priced:
        day, pairs = self._day, self._pairs
        priced = Priced(
            np.zeros(len(day.workers), _FOUND), np.empty(len(pairs.table), np.int64), np.zeros(len(day.tasks))
        )
        worker = 0
        while worker < len(day.workers):
            steps = int(min(_MOST_STEPS, self._deadline.remaining / STEP_SECONDS / 2 + _STEPS_A_CALL))
            worker = _price_from(day, pairs, worker, prices, allowed, exact, steps, self._space, priced)
            self._deadline.check()
        return priced

    def columns(self, priced: Priced) -> list[Column]:
        rows = zip(self._pairs.first.tolist(), priced.found[["length", "pay"]].tolist(), strict=False)
        return [
            Column(worker, tuple(priced.routes[first : first + length].tolist()), pay)
            for worker, (first, (length, pay)) in enumerate(rows)
            if length
        ]


@compiled
def _price_from(
    day: Day,
    pairs: Pairs,
    worker: int,
    prices: Table,
    allowed: Table,
    exact: bool,
    steps: int,
    space: Workspace,
    priced: Priced,
) -> int:
    """Price workers until it is time to look at the clock, and return the next one."""
    pause = space.steps[0] + _STEPS_A_CALL
    while worker < len(day.workers) and space.steps[0] < pause:
        first, found = pairs.first[worker], priced.found[worker]
        stops = list_stops(pairs.table, first, pairs.first[worker + 1], allowed, prices, space.stops)
        for stop in range(stops):
            found.ceiling += max(space.stops[stop].most, 0.0)
        found.complete = True
        if found.ceiling > 0:
            best, found.complete = best_label(
                day, pairs.table, worker, stops, exact, space.steps[0] + steps, space
            )
            found.pay, found.profit = space.labels[best].pay, space.labels[best].profit
            if exact and found.complete:
                found.ceiling = found.profit
            found.length = _write_route(pairs.table, best, first, space, priced)
        worker += 1
    return worker


@compiled
def _write_route(pairs: Table, last: int, first: int, space: Workspace, priced: Priced) -> int:
    length, at = 0, last
    while at:
        length, at = length + 1, space.labels[at].parent
    for position in range(length - 1, -1, -1):
        pair = space.stops[space.labels[last].stop].pair
        priced.routes[first + position] = pair
        priced.served[pairs[pair].task] += 1
        last = space.labels[last].parent
    return length
