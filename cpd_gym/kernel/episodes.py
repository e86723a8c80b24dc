"""Starts days and steps every env of a batch."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpd_gym.compiling import compiled, inner
from cpd_gym.kernel.agenda import push
from cpd_gym.kernel.candidates import order_candidates, pair_at
from cpd_gym.kernel.draws import subkey
from cpd_gym.kernel.events import advance, make_offer
from cpd_gym.kernel.generating import generate_day
from cpd_gym.kernel.pairs import lowest_open_level
from cpd_gym.kernel.state import (
    ABSENT,
    DAY_END,
    NOBODY,
    TASK_ARRIVAL,
    WORKER_ARRIVAL,
    Batch,
    State,
    cost_so_far,
    state_of,
)
from cpd_gym.kernel.tables import Record, Table, record

FIRST_ENV_SEED = 4_000_000_000  # above the seeds of held-out days
NO_STEP = -1  # in place of an action: leave this env as it is

REPORT = record(
    floats="reward cost pay",
    integers="served failed refusals",
    flags="terminated invalid_action",
)


class Supply(NamedTuple):
    """The days to sample from: recipes or, if there are none, instances laid end to end."""

    recipes: Table
    terms: Table
    workers: Table
    tasks: Table
    first_worker: NDArray[np.int64]
    first_task: NDArray[np.int64]


@compiled
def start_days(batch: Batch, supply: Supply, chosen: NDArray[np.bool_]) -> None:
    for env in range(len(chosen)):
        if chosen[env]:
            state = state_of(batch, env)
            _draw_day(state, supply)
            _clear_progress(state)
            advance(state)


@compiled
def step_days(batch: Batch, actions: NDArray[np.int64], reach: int, reports: Table) -> bool:
    """Act in each env whose day is not over. Only the first `reach` candidates can be offered.

    Returns whether a log of offers is full, and so must grow before the next step.
    """
    is_full = False
    for env in range(len(actions)):
        is_full |= step_day(state_of(batch, env), actions[env], reach, reports[env])
    return is_full


@inner
def step_day(state: State, action: int, reach: int, report: Record) -> bool:
    known = state.known
    if action == NO_STEP or state.hidden.terminated:
        return False
    candidate, level = divmod(action - 1, len(state.bonuses))
    report.invalid_action = action != 0 and not _is_open(state, candidate, level, reach)
    is_over = True
    if action != 0 and not report.invalid_action:
        is_over = make_offer(state, candidate, level)
    if is_over:
        advance(state)
    report.cost, report.pay = cost_so_far(known), known.pay
    report.served, report.failed, report.refusals = known.served, known.failed, known.offers - known.served
    report.reward, state.hidden.reported_cost = state.hidden.reported_cost - report.cost, report.cost
    report.terminated = state.hidden.terminated = known.event == DAY_END
    return known.offers == len(state.offers)


@inner
def _is_open(state: State, candidate: int, level: int, reach: int) -> bool:
    if not 0 <= candidate < min(state.known.candidates, reach):
        return False
    order_candidates(state, candidate + 1)
    worker, task = pair_at(state, candidate)
    return level >= lowest_open_level(state.offers, worker, task)


@inner
def _draw_day(state: State, supply: Supply) -> None:
    hidden = state.hidden
    key = subkey(hidden.stream, hidden.episodes)
    hidden.episodes += 1
    if len(supply.recipes):
        hidden.source, hidden.day_seed = key % len(supply.recipes), FIRST_ENV_SEED + (subkey(key, 0) >> 11)
        generate_day(supply.recipes[hidden.source], hidden.day_seed, state.terms, state.workers, state.tasks)
        return
    source = hidden.source = key % len(supply.terms)
    terms, given = state.terms, supply.terms[source]
    terms.workers, terms.tasks, terms.speed, terms.service = (
        given.workers,
        given.tasks,
        given.speed,
        given.service,
    )
    terms.failure_cost, terms.refusal_cost = given.failure_cost, given.refusal_cost
    terms.fee_threshold, terms.setup_threshold = given.fee_threshold, given.setup_threshold
    terms.worker_spread, terms.pair_spread = given.worker_spread, given.pair_spread
    terms.noise_seed = given.noise_seed
    for position in range(terms.workers):
        state.workers[position] = supply.workers[supply.first_worker[source] + position]
    for position in range(terms.tasks):
        state.tasks[position] = supply.tasks[supply.first_task[source] + position]


@inner
def _clear_progress(state: State) -> None:
    known, terms = state.known, state.terms
    empty_pools(state)
    _forget(known, terms)
    state.hidden.reported_cost, state.hidden.terminated = 0.0, False
    for bar in state.bars:
        bar.lowest_accepted, bar.highest_refused = math.inf, -math.inf
    for position in range(terms.workers):
        expect_worker(state, position)
    for position in range(terms.tasks):
        expect_task(state, position)


@inner
def _forget(known: Record, terms: Record) -> None:
    known.failure_cost, known.refusal_cost = terms.failure_cost, terms.refusal_cost
    known.speed, known.service = terms.speed, terms.service
    known.now = known.last_arrival = known.last_latest = -math.inf
    known.pay = known.settled_fees = known.mean_fee = known.mean_gap = known.mean_pace = known.top_speed = 0.0
    known.centre_x = known.centre_y = known.shop_variance = known.recent_tasks = 0.0
    known.joins = known.tasks_seen = known.workers_seen = known.gaps = 0
    known.offers = known.served = known.failed = 0
    known.event, known.last_task = DAY_END, NOBODY


@inner
def empty_pools(state: State) -> None:
    state.hidden.agenda_size = 0
    for pool in (state.idle, state.busy, state.waiting):
        pool.size.members, pool.size.fresh, pool.size.due = 0, 0, math.inf


@inner
def expect_worker(state: State, position: int) -> None:
    worker = state.workers[position]
    worker.position, worker.status, worker.free = position, ABSENT, worker.arrival
    worker.accepted = worker.refused = 0
    worker.lowest_accepted, worker.highest_refused = math.inf, -math.inf
    push(state.agenda, state.hidden, worker.arrival, WORKER_ARRIVAL, position)


@inner
def expect_task(state: State, position: int) -> None:
    task = state.tasks[position]
    task.position, task.status, task.refused, task.last_refusal = position, ABSENT, 0, NOBODY
    push(state.agenda, state.hidden, task.arrival, TASK_ARRIVAL, position)
