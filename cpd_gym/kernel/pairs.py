"""The rules for one worker and one task: timing, pay and the answer."""

from typing import NamedTuple

from cpd_gym.compiling import inner
from cpd_gym.kernel.draws import willingness
from cpd_gym.kernel.state import NOBODY
from cpd_gym.kernel.tables import TOLERANCE, Record, Table, distance


class Trip(NamedTuple):
    setup: float
    processing: float
    finish: float
    slack: float  # how much later the delivery could be ready and still be in time
    in_time: bool


@inner
def setup_time(worker: Record, task: Record) -> float:
    return distance(worker.x, worker.y, task.shop_x, task.shop_y) / worker.speed


@inner
def processing_time(known: Record, speed: float, task: Record) -> float:
    return known.service + task.length / speed


@inner
def leaving_time(rules: Record, known: Record, worker: Record) -> float:
    return max(worker.free if rules.backdated else known.now, worker.start)


@inner
def trip_of(rules: Record, known: Record, worker: Record, task: Record) -> Trip:
    setup, processing = setup_time(worker, task), processing_time(known, worker.speed, task)
    soonest = max(leaving_time(rules, known, worker) + setup, task.ready) + processing
    finish = soonest if rules.backdated else max(soonest, task.earliest)
    limit = min(task.latest, worker.end)
    in_time = task.earliest - TOLERANCE <= finish <= limit + TOLERANCE
    return Trip(setup, processing, finish, limit - soonest, in_time)


@inner
def lowest_open_level(offers: Table, worker: Record, task: Record) -> int:
    """The position in the bonus list just above any that this worker has refused for this task."""
    refusal = task.last_refusal
    while refusal != NOBODY and offers[refusal].worker != worker.position:
        refusal = offers[refusal].previous_refusal
    return 0 if refusal == NOBODY else offers[refusal].level + 1


@inner
def pay_for(fee: float, bonus: float, failure_cost: float) -> float:
    return max(fee, min(failure_cost, fee * (1.0 + bonus)))


@inner
def pay_ratio(fee: float, bonus: float, failure_cost: float) -> float:
    return pay_for(fee, bonus, failure_cost) / fee if fee > 0.0 else 1.0


@inner
def accepts(terms: Record, worker: Record, task: Record, trip: Trip, ratio: float) -> bool:
    factor = ratio * willingness(
        terms.noise_seed, terms.worker_spread, terms.pair_spread, worker.position, task.position
    )
    if worker.type == 1:
        return trip.setup <= factor * trip.processing + TOLERANCE
    if worker.type == 2:
        return factor * task.fee >= terms.fee_threshold - TOLERANCE
    return trip.setup <= factor * terms.setup_threshold + TOLERANCE
