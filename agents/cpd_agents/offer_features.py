"""Features of one offer: the pair itself, what each side would give up, and where it leaves the worker."""

import math

from cpd_agents.competition import TEMPERATURE
from cpd_baselines.belief import chance_with_bonus, expected_gain, margin_for
from cpd_baselines.scene import (
    ANY_LEVEL,
    LEAST_CHANCE,
    Scene,
    best_offer,
    idle_wait,
    next_occasion,
    squashed,
    trip_from,
)
from cpd_gym.compiling import inner
from cpd_gym.kernel.observing import Rows, columns
from cpd_gym.kernel.pairs import pay_for
from cpd_gym.kernel.tables import Record, Table, distance

OFFER = columns(
    "present chance gain gain_short bonus "  # these differ between the bonuses of a pair
    "retry fee fee_margin margin bar type1 type2 type3 "
    "setup processing idle_wait slack time_left start shift_left idle_for "
    "worker_fresh task_fresh task_due again delay "
    "worker_gives_up task_gives_up share idle_rivals busy_rivals other_tasks nearer_rival "
    "follow_up forgone could_follow "
    "worker_remoteness dest_remoteness shop_remoteness crowd_here crowd_there"
)


@inner
def write_offers(rows: Rows, env: int, scene: Scene, pair: Record, offers: Table, actions: Table) -> int:
    """Write a row and an action for each bonus worth a thought, and return their number."""
    event, worker, task = rows.event[env], scene.workers[pair.worker], rows.tasks[env, pair.task]
    _write_pair(event, rows.workers[env, pair.worker], task, scene, pair, offers[0])
    _write_rivals(event, rows.tasks[env], scene, pair, offers[0])
    _write_places(event, task, scene, pair, offers[0])
    count, lower_chance = 0, 0.0
    for level in range(pair.lowest_level, len(scene.bonuses)):
        chance = chance_with_bonus(
            event, worker, pair.margin, task.fee, scene.bonuses, level, pair.lowest_level
        )
        if chance >= LEAST_CHANCE and chance > lower_chance:
            offers[count] = offers[0]
            row, gain = offers[count], expected_gain(event, chance, task.fee, scene.bonuses[level])
            row.present, row.chance, row.gain = 1.0, 4.0 * chance - 3.0, 3.0 * max(gain, -1.0) - 1.5
            row.gain_short = 2.0 * squashed(10.0 * (pair.gain - gain))
            row.bonus = 10.0 * (pay_for(task.fee, scene.bonuses[level], 1.0) - task.fee)
            actions[count] = 1 + pair.candidate * len(scene.bonuses) + level
            count, lower_chance = count + 1, chance
    return count


@inner
def _write_pair(event: Record, own: Record, task: Record, scene: Scene, pair: Record, row: Record) -> None:
    worker = scene.workers[pair.worker]
    row.retry, row.fee = pair.lowest_level > 0, 5.0 * min(task.fee, 1.5) - 1.5
    row.fee_margin = 2.0 * squashed(5.0 * margin_for(event, 2, 0.0, 0.0, task.fee))
    row.margin, row.bar = 2.0 * squashed(4.0 * pair.margin), 4.0 * worker.bar
    row.type1, row.type2, row.type3 = own.type1, own.type2, own.type3
    row.setup, row.processing = _time(scene, pair.setup) - 1.0, _time(scene, pair.processing) - 1.0
    row.idle_wait, row.slack = _time(scene, idle_wait(pair)), _time(scene, pair.slack) - 1.0
    row.time_left, row.start = _time(scene, task.latest - pair.processing) - 1.5, _time(scene, worker.leave)
    row.shift_left = _time(scene, (worker.end - pair.finish) / 3.0) - 1.5
    row.idle_for = _time(scene, max(-own.free, 0.0) / 2.0)
    row.worker_fresh, row.task_fresh = own.fresh, task.fresh
    row.task_due = _time(scene, scene.tasks[pair.task].due) if task.fresh else 0.0
    occasion = next_occasion(scene, pair)
    if occasion < math.inf:
        row.again, row.delay = 1.0, _time(scene, 2.0 * (occasion - idle_wait(pair)))


@inner
def _write_rivals(event: Record, tasks: Table, scene: Scene, pair: Record, row: Record) -> None:
    size, worker, own = scene.size[0], scene.workers[pair.worker], tasks[pair.task]
    odds = pair.weight * pair.worker_free * pair.task_free
    row.worker_gives_up = -4.0 * TEMPERATURE * math.log(pair.worker_free)
    row.task_gives_up, row.share = -4.0 * TEMPERATURE * math.log(pair.task_free), 3.0 * squashed(odds) - 1.5
    idle = busy = others = forgone = could_follow = 0.0
    nearest = pair.setup + size.unit
    for rival in scene.prospects[: size.prospects]:
        if rival.gain <= 0.0 or (rival.worker == pair.worker) == (rival.task == pair.task):
            continue
        nearest = min(nearest, rival.setup)
        if rival.worker >= size.idle:
            busy += rival.chance * (0.3 + rival.worker_free)
        elif rival.task == pair.task:
            idle += rival.chance * (0.3 + rival.worker_free)
        else:
            others += rival.chance
            other = tasks[rival.task]
            kept = _gain_after(event, scene, worker, own, pair.finish, other, rival.task)
            forgone = max(forgone, (rival.gain - kept) * math.sqrt(rival.task_free))
            could_follow = max(
                could_follow, _gain_after(event, scene, worker, other, rival.finish, own, pair.task)
            )
    follow_up = 0.0
    for index in range(size.tasks):
        if index != pair.task:
            gain = _gain_after(event, scene, worker, own, pair.finish, tasks[index], index)
            follow_up = max(follow_up, gain * (1.0 - 0.7 * scene.tasks[index].claimed))
    row.idle_rivals, row.busy_rivals = 3.0 * squashed(idle), 3.0 * squashed(busy)
    row.other_tasks, row.nearer_rival = (
        3.0 * squashed(others / 2.0),
        _time(scene, 2.0 * (pair.setup - nearest)),
    )
    row.follow_up, row.forgone, row.could_follow = 4.0 * follow_up, 4.0 * forgone, 3.0 * could_follow


@inner
def _gain_after(
    event: Record, scene: Scene, worker: Record, first: Record, finish: float, second: Record, index: int
) -> float:
    """What the worker could gain from the task `second`, at `index`, after finishing `first`."""
    trip = trip_from(event, worker, first.dest_x, first.dest_y, finish, second, scene.tasks[index].length)
    if not trip.in_time:
        return 0.0
    margin = margin_for(event, worker.type, trip.setup, trip.processing, second.fee)
    return max(best_offer(event, worker, margin, second.fee, scene.bonuses, 0, ANY_LEVEL)[0], 0.0)


@inner
def _write_places(event: Record, task: Record, scene: Scene, pair: Record, row: Record) -> None:
    size, worker = scene.size[0], scene.workers[pair.worker]
    row.worker_remoteness = _remoteness(event, scene, worker.x, worker.y)
    row.dest_remoteness = _remoteness(event, scene, task.dest_x, task.dest_y)
    row.shop_remoteness = _remoteness(event, scene, task.shop_x, task.shop_y)
    here = there = 0.0
    reach = (size.speed * size.unit / 2.0) ** 2
    for index in range(size.workers):
        other = scene.workers[index]
        if index != pair.worker:
            spare = (1.0 - 0.7 * other.claimed) * squashed(max(other.end - other.leave, 0.0) / size.unit)
            here += spare / (1.0 + ((other.x - worker.x) ** 2 + (other.y - worker.y) ** 2) / reach) ** 2
            there += (
                spare / (1.0 + ((other.x - task.dest_x) ** 2 + (other.y - task.dest_y) ** 2) / reach) ** 2
            )
    row.crowd_here, row.crowd_there = 3.0 * squashed(2.0 * here) - 1.0, 3.0 * squashed(2.0 * there) - 1.0


@inner
def _remoteness(event: Record, scene: Scene, x: float, y: float) -> float:
    return 1.5 * _time(scene, distance(x, y, event.centre_x, event.centre_y) / scene.size[0].speed) - 1.5


@inner
def _time(scene: Scene, hours: float) -> float:
    return 3.0 * squashed(hours / scene.size[0].unit)
