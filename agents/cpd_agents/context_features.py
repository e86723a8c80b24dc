"""Features of the moment, which all offers share."""

import math

from cpd_baselines.scene import Scene, squashed
from cpd_gym.compiling import inner
from cpd_gym.kernel.observing import columns
from cpd_gym.kernel.tables import Record

CONTEXT = columns(
    "worker_arrival task_arrival worker_deadline task_deadline offers_made "
    "hour mealtime candidates waiting idle busy busy_share demand load failure_share novelty "
    "unit mean_fee refusal_cost service shop_spread refusals backdated "
    "tasks_claimed idle_claimed shift_left"
)


@inner
def write_context(event: Record, scene: Scene, row: Record) -> None:
    size, fleet = scene.size[0], event.idle + event.busy
    row.worker_arrival, row.task_arrival = event.worker_arrival, event.task_arrival
    row.worker_deadline, row.task_deadline = event.worker_deadline, event.task_deadline
    row.offers_made, row.hour = squashed(event.offers_made), (event.hour % 24.0 - 16.0) / 6.0
    row.mealtime = math.cos((event.hour % 24.0 - 12.0) * 2.0 * math.pi / 7.0)
    row.candidates, row.waiting = _count(event.candidates), _count(event.waiting)
    row.idle, row.busy, row.busy_share = (
        _count(event.idle),
        _count(event.busy),
        2.0 * event.busy / fleet - 1.0,
    )
    row.demand = 2.0 * squashed(2.0 * event.recent_tasks * size.unit / fleet) - 1.0
    row.load = 2.0 * event.waiting / (event.waiting + event.idle) - 1.0
    row.failure_share = 3.0 * event.failed / (event.failed + event.served + 3.0)
    row.novelty, row.unit = 2.0 / math.sqrt(event.tasks_seen), min(max(math.log(size.unit * 3.0), -2.5), 1.5)
    row.mean_fee, row.refusal_cost = 5.0 * min(event.mean_fee, 1.0) - 1.5, 2.0 * squashed(event.refusal_cost)
    row.service = 2.0 * squashed(event.service / size.unit)
    row.shop_spread = 4.0 * squashed(event.shop_spread / size.speed / size.unit) - 1.5
    row.refusals, row.backdated = event.refusals, event.backdated
    for task in scene.tasks[: size.tasks]:
        row.tasks_claimed += task.claimed / size.tasks
    for worker in scene.workers[: size.idle]:
        row.idle_claimed += worker.claimed / size.idle
    for worker in scene.workers[: size.workers]:
        row.shift_left += 2.0 * squashed(max(worker.end, 0.0) / size.unit / 4.0) / size.workers


@inner
def _count(number: float) -> float:
    return 3.0 * squashed(number / 5.0) - 1.0
