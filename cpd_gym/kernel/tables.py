"""A day as record arrays, in metres, minutes and money. Each record has its facts, then its progress."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpd_gym.compiling import compiled, inner
from cpd_gym.kernel.draws import subkey

Record = Any  # one row of a record array, whose fields compiled code reads as attributes
Table = NDArray[Any]

TOLERANCE = 1e-6
DEFAULT_SPEED = 250.0
DEFAULT_REFUSAL_COST = 100.0
FAILURE_SURCHARGE = 100.0
_EXACT_SETUP_TASKS = 5_000
_SETUP_SAMPLE = 2_000_000


def record(floats: str = "", integers: str = "", flags: str = "") -> np.dtype[Any]:
    kinds = ((floats, np.float64), (integers, np.int64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


WORKER = record(
    floats="x y arrival start end speed "
    "free "  # its arrival or last finish; x and y are where that leaves it
    "lowest_accepted highest_refused",  # appeals of the offers it has answered
    integers="type position status slot joined accepted refused",
)
TASK = record(
    floats="shop_x shop_y dest_x dest_y arrival earliest latest ready fee length",
    integers="position status slot joined refused "
    "previous "  # the task that arrived before it
    "last_refusal",  # in the log of offers
)
TERMS = record(
    floats="speed service failure_cost refusal_cost fee_threshold setup_threshold worker_spread pair_spread",
    integers="noise_seed workers tasks",
)


@compiled
def distance(x: float, y: float, other_x: float, other_y: float) -> float:
    return math.sqrt((x - other_x) ** 2 + (y - other_y) ** 2)


@compiled
def default_fee(length: float) -> float:
    return 20.0 + length / 100.0


@compiled
def fill_default_terms(terms: Record, workers: Table, tasks: Table) -> None:
    """Work out whichever of γ, F and R is NaN."""
    highest = total = 0.0
    for task in tasks:
        highest = max(highest, task.fee)
        total += task.fee
    if math.isnan(terms.failure_cost):
        terms.failure_cost = highest + FAILURE_SURCHARGE
    if math.isnan(terms.fee_threshold):
        terms.fee_threshold = total / max(len(tasks), 1)
    if math.isnan(terms.setup_threshold):
        if len(workers) == 0 or len(tasks) == 0:
            terms.setup_threshold = 0.0
        elif len(tasks) <= _EXACT_SETUP_TASKS:
            terms.setup_threshold = _mean_setup(workers, tasks)
        else:
            terms.setup_threshold = _sampled_mean_setup(workers, tasks)


@inner
def _distance_to_shops(x: float, y: float, tasks: Table) -> float:
    total = 0.0
    for task in tasks:
        total += distance(x, y, task.shop_x, task.shop_y)
    return total


@inner
def _mean_setup(workers: Table, tasks: Table) -> float:
    between_tasks = total = 0.0
    for task in tasks:
        between_tasks += _distance_to_shops(task.dest_x, task.dest_y, tasks) - task.length
    for worker in workers:
        total += (_distance_to_shops(worker.x, worker.y, tasks) + between_tasks) / worker.speed
    return total / (len(workers) * len(tasks) ** 2)


@inner
def _sampled_mean_setup(workers: Table, tasks: Table) -> float:
    total = 0.0
    for draw in range(_SETUP_SAMPLE):
        worker = workers[draw % len(workers)]
        target, before = subkey(1, draw) % len(tasks), subkey(2, draw) % len(tasks)
        x, y = (worker.x, worker.y) if before == target else (tasks[before].dest_x, tasks[before].dest_y)
        total += distance(x, y, tasks[target].shop_x, tasks[target].shop_y) / worker.speed
    return total / _SETUP_SAMPLE
