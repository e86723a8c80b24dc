"""The moving deadlines ℓ′.

Each fresh member keeps a time `due` that is never after its deadline. A newcomer pulls the others' times
forward; one who leaves changes nothing. The true deadline is worked out only when `due` comes up.
"""

import math

from cpd_gym.compiling import inner
from cpd_gym.kernel.pairs import processing_time, setup_time
from cpd_gym.kernel.state import NOBODY, Pool, State
from cpd_gym.kernel.tables import Record


@inner
def refresh_worker(state: State, worker: Record) -> float:
    """Set and return the worker's true deadline, and bring the fresh tasks' times into line with it."""
    longest = 0.0
    for entry in state.waiting.entries[: state.waiting.size.fresh]:
        task = state.tasks[entry.member]
        minutes = _minutes(state.known, worker, task)
        longest, entry.due = max(longest, minutes), min(entry.due, task.latest - minutes)
    state.idle.entries[worker.slot].due = worker.end - longest
    return worker.end - longest


@inner
def refresh_task(state: State, task: Record) -> float:
    """Set and return the task's true deadline, and bring the fresh workers' times into line with it."""
    longest = 0.0 if state.idle.size.fresh else processing_time(state.known, state.known.speed, task)
    for entry in state.idle.entries[: state.idle.size.fresh]:
        worker = state.workers[entry.member]
        minutes = _minutes(state.known, worker, task)
        longest, entry.due = max(longest, minutes), min(entry.due, worker.end - minutes)
    state.waiting.entries[task.slot].due = task.latest - longest
    return task.latest - longest


@inner
def note_fresh_worker_gone(state: State) -> None:
    """Leaving brings deadlines forward in one case: the last worker was faster than the instance."""
    if state.idle.size.fresh == 0:
        for entry in state.waiting.entries[: state.waiting.size.fresh]:
            task = state.tasks[entry.member]
            entry.due = task.latest - processing_time(state.known, state.known.speed, task)


@inner
def first_due(pool: Pool, now: float) -> tuple[float, int]:
    time, member = math.inf, NOBODY
    for entry in pool.entries[: pool.size.fresh]:
        due = max(entry.due, now)
        if due < time or (due == time and entry.member < member):
            time, member = due, entry.member
    return time, member


@inner
def _minutes(known: Record, worker: Record, task: Record) -> float:
    return setup_time(worker, task) + processing_time(known, worker.speed, task)
