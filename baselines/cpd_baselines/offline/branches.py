"""A part of the search space, and how to split it."""

import math
from typing import NamedTuple

import numpy as np

from cpd_baselines.offline.pairs import Pairs
from cpd_gym.kernel.tables import Table

_WHOLE = 1e-6


class Branch(NamedTuple):
    """The schedules that use only `allowed` pairs, serve each `forced` task and fail so many tasks."""

    allowed: Table
    forced: Table
    fewest_failures: int
    most_failures: int

    def without(self, pairs: Table) -> "Branch":
        return self._replace(allowed=self.allowed & ~pairs)

    def forcing(self, task: int) -> "Branch":
        forced = self.forced.copy()
        forced[task] = True
        return self._replace(forced=forced)


def split(branch: Branch, pairs: Pairs, shares: Table) -> tuple[Branch, Branch] | None:
    """Two branches that between them hold every schedule but not these `shares` of each pair.

    The one nearer to the shares comes first. None means that the shares are a schedule.
    """
    tasks = pairs.table["task"]
    served = np.bincount(tasks, shares, len(branch.forced))
    failures = len(served) - served.sum()
    if _fraction(failures) > 1e-3 and branch.fewest_failures < failures < branch.most_failures:
        return (
            branch._replace(fewest_failures=math.ceil(failures)),
            branch._replace(most_failures=math.floor(failures)),
        )
    doubt = np.where(branch.forced, 0.0, _fraction(served))
    if doubt.max() > _WHOLE:
        task = int(doubt.argmax())
        serving, failing = branch.forcing(task), branch.without(tasks == task)
        return (serving, failing) if served[task] >= 0.5 else (failing, serving)
    doubt = _fraction(shares)
    if doubt.max(initial=0) <= _WHOLE:
        return None
    pair = int(doubt.argmax())
    chosen = np.arange(len(tasks)) == pair
    return branch.without((tasks == tasks[pair]) & ~chosen), branch.without(chosen)


def _fraction(values: Table) -> Table:
    return np.abs(values - np.round(values))
