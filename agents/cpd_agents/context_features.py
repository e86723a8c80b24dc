"""Features of the moment, which all offers share."""

import math

from cpd_baselines.scene import Scene, squashed
from cpd_gym.compiling import inner
from cpd_gym.kernel.observing import columns
from cpd_gym.kernel.tables import Record, Table, distance

CONTEXT = columns(
    "worker_arrival task_arrival worker_deadline task_deadline offers_made "
    "hour mealtime candidates waiting idle busy busy_share demand load failure_share novelty "
    "unit mean_fee refusal_cost service shop_spread refusals backdated "
    "tasks_claimed idle_claimed shift_left"
)
TOTALS = columns(
    "at_stake unclaimed unclaimed_soon unreachable contested spare spare_central busy_time shift_left "
    "prospects recent_tasks"
)
_TOTAL_SCALE = 0.25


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
def write_totals(event: Record, tasks: Table, scene: Scene, row: Record) -> None:
    size = scene.size[0]
    for index in range(size.tasks):
        task, stake = scene.tasks[index], max(1.0 - tasks[index].fee, 0.0)
        time_left = (tasks[index].latest - event.service - task.length / size.speed) / size.unit
        unclaimed = stake * (1.0 - task.claimed)
        row.at_stake += _TOTAL_SCALE * stake
        row.unclaimed += unclaimed
        row.unclaimed_soon += unclaimed * (1.0 - squashed(max(time_left, 0.0)))
        row.unreachable += stake * (time_left < 0.0)
        row.contested += stake / math.sqrt(task.rivalry)
    for worker in scene.workers[: size.workers]:
        leave = max(worker.leave, 0.0)
        shift_left = squashed(max(worker.end - leave, 0.0) / size.unit / 3.0)
        remoteness = distance(worker.x, worker.y, event.centre_x, event.centre_y) / size.speed / size.unit
        spare = _TOTAL_SCALE * shift_left * (1.0 - worker.claimed)
        row.spare += spare
        row.spare_central += spare * 2.0 / (1.0 + 4.0 * remoteness**2)
        row.busy_time += _TOTAL_SCALE * shift_left * squashed(leave / size.unit)
        row.shift_left += _TOTAL_SCALE * shift_left
    row.prospects = math.log1p(size.prospects) / 2.0
    row.recent_tasks = _TOTAL_SCALE * event.recent_tasks * size.unit


@inner
def _count(number: float) -> float:
    return 3.0 * squashed(number / 5.0) - 1.0
