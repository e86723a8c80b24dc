"""Rebuilds a state from public facts and a sampled future, and plays actions out on it.

A copy of the live state would hold the true future and the true thresholds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpd_baselines.lookahead.base_rule import BaseRule, choose, take
from cpd_gym.compiling import compiled, inner
from cpd_gym.kernel.candidates import list_candidates
from cpd_gym.kernel.deadlines import refresh_task, refresh_worker
from cpd_gym.kernel.episodes import empty_pools, expect_task, expect_worker
from cpd_gym.kernel.events import join_busy, join_task, join_worker
from cpd_gym.kernel.state import BUSY, FRESH, NOBODY, Batch, State, cost_so_far, state_of
from cpd_gym.kernel.tables import Table


class Present(NamedTuple):
    """What the platform knows, with workers and tasks numbered afresh."""

    known: Table
    bars: Table
    workers: Table
    tasks: Table
    refusals: Table


class Futures(NamedTuple):
    """Each future has a row of `terms`: its guess at the thresholds, and its number of arrivals."""

    terms: Table
    workers: Table
    tasks: Table


@compiled
def roll_out(
    batch: Batch,
    present: Present,
    futures: Futures,
    rule: BaseRule,
    choices: Table,
    costs: NDArray[np.float64],
) -> None:
    """Fill `costs[future, choice]`. A choice is a member of the other pool, or NOBODY, and a level."""
    state = state_of(batch, 0)
    first_worker = first_task = 0
    for future in range(len(futures.terms)):
        batch.terms[0] = futures.terms[future]
        workers = futures.workers[first_worker : first_worker + state.terms.workers]
        tasks = futures.tasks[first_task : first_task + state.terms.tasks]
        first_worker, first_task = first_worker + len(workers), first_task + len(tasks)
        for choice in range(len(choices)):
            batch.known[0] = present.known[0]
            _rebuild(state, present, workers, tasks)
            candidate, level = _candidate_of(state, choices[choice, 0]), choices[choice, 1]
            while state.known.candidates:
                take(state, candidate, level)
                candidate, level = choose(state, rule)
            costs[future, choice] = cost_so_far(state.known)


@inner
def _rebuild(state: State, present: Present, workers: Table, tasks: Table) -> None:
    empty_pools(state)
    _copy(present.bars, state.bars)
    _copy(present.workers, state.workers)
    _copy(present.tasks, state.tasks)
    _copy(workers, state.workers[len(present.workers) :])
    _copy(tasks, state.tasks[len(present.tasks) :])
    _copy(present.refusals, state.offers)
    for position in range(len(present.refusals)):
        task = state.tasks[state.offers[position].task]
        state.offers[position].previous_refusal, task.last_refusal = task.last_refusal, position
    for worker in state.workers[: len(present.workers)]:
        if worker.status == BUSY:
            join_busy(state, worker)
        else:
            join_worker(state, worker, worker.status)
        if worker.status == FRESH:
            refresh_worker(state, worker)
    for task in state.tasks[: len(present.tasks)]:
        join_task(state, task, task.status)
        if task.status == FRESH:
            refresh_task(state, task)
    for position in range(len(workers)):
        expect_worker(state, len(present.workers) + position)
    for position in range(len(tasks)):
        expect_task(state, len(present.tasks) + position)
    list_candidates(state)


@inner
def _candidate_of(state: State, member: int) -> int:
    for candidate in range(state.known.candidates):
        if state.candidates[candidate].member == member:
            return candidate
    return NOBODY


@inner
def _copy(source: Table, target: Table) -> None:
    for position in range(len(source)):
        target[position] = source[position]
