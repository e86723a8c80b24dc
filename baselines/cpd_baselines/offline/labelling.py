"""A worker's most profitable route, when each task it serves earns a price and costs its pay.

A label is a route so far. Labels are extended in order of their finish, and one is dropped when another
at the same task is no later, no poorer, and free to serve every task that it could still serve.
"""

import math
from typing import NamedTuple

import numpy as np

from cpd_baselines.offline.moves import REFUSED, Day, finish_time, lowest_bonus, pay_with, setup_time
from cpd_gym.compiling import compiled
from cpd_gym.kernel.tables import Record, Table, record

_LABEL = record(
    floats="finish profit pay horizon",  # after this time, none of the route's tasks could be started again
    integers="stop parent sibling",  # sibling: the next label at the same stop
    flags="dropped",
)
_STOP = record(
    floats="price most due "  # most: the price less the lowest pay
    "to_beat",  # the profit of a label that is as early and as free as any can be
    integers="pair labels",
)
_MOST_LABELS = 1_000_000
_NONE = -1


class Workspace(NamedTuple):
    labels: Table
    stops: Table  # the pairs on offer to the worker at hand
    queue: Table  # a binary heap of labels, by finish
    steps: Table  # one number: the work done so far


def workspace_for(day: Day) -> Workspace:
    labels, queue = np.empty(_MOST_LABELS, _LABEL), np.empty(_MOST_LABELS, np.int64)
    return Workspace(labels, np.empty(len(day.tasks), _STOP), queue, np.zeros(1, np.int64))


@compiled
def list_stops(pairs: Table, first: int, last: int, allowed: Table, prices: Table, stops: Table) -> int:
    count = 0
    for index in range(first, last):
        if allowed[index]:
            stop, pair = stops[count], pairs[index]
            stop.pair, stop.price, stop.due = index, prices[pair.task], pair.due
            stop.most, stop.to_beat, stop.labels = stop.price - pair.lowest_pay, -math.inf, _NONE
            count += 1
    return count


@compiled
def best_label(
    day: Day, pairs: Table, worker: int, stops: int, exact: bool, last_step: int, space: Workspace
) -> tuple[int, bool]:
    """The last label of the best route found, and whether the search ran to its end.

    Unless `exact`, labels are compared by finish and profit alone, which can lose the best route.
    """
    who, labels = day.workers[worker], space.labels
    root = labels[0]
    root.finish, root.profit, root.pay, root.horizon = who.start, 0.0, 0.0, -math.inf
    root.stop, root.parent, root.dropped = _NONE, _NONE, False
    space.queue[0] = best = first_open = 0
    count = queued = 1
    while queued:
        index = _pop(space.queue, queued, labels)
        queued -= 1
        label = labels[index]
        if label.dropped:
            continue
        if label.profit > labels[best].profit:
            best = index
        if space.steps[0] > last_step or count + stops > len(labels):
            return best, False
        while first_open < stops and space.stops[first_open].due < label.finish:
            first_open += 1
        x, y = _place(day, pairs, who, label, space)
        space.steps[0] += stops - first_open
        for target in range(first_open, stops):
            stop = space.stops[target]
            if (
                label.profit + stop.most > stop.to_beat
                and _extend(day, pairs, who, x, y, index, target, labels[count], space)
                and _admit(day, pairs, who, count, exact, space)
            ):
                _push(space.queue, queued, labels, count)
                count, queued = count + 1, queued + 1
    return best, True


@compiled
def _place(day: Day, pairs: Table, who: Record, label: Record, space: Workspace) -> tuple[float, float]:
    if label.stop == _NONE:
        return who.x, who.y
    task = day.tasks[pairs[space.stops[label.stop].pair].task]
    return task.dest_x, task.dest_y


@compiled
def _extend(
    day: Day,
    pairs: Table,
    who: Record,
    x: float,
    y: float,
    parent: int,
    target: int,
    new: Record,
    space: Workspace,
) -> bool:
    """Fill `new` with the parent's route and one more task, if the worker can and will serve it."""
    label, stop = space.labels[parent], space.stops[target]
    pair = pairs[stop.pair]
    terms, task = day.terms[0], day.tasks[pair.task]
    setup = setup_time(who, x, y, task)
    new.finish = finish_time(task, label.finish, setup, pair.processing)
    if new.finish > pair.due:
        return False
    bonus = lowest_bonus(terms, day.bonuses, who, task, pair.factor, setup)
    if bonus == REFUSED or _has_served(space.labels, parent, target, pair.due - pair.processing):
        return False
    pay = pay_with(terms, task, bonus)
    new.profit, new.pay = label.profit + stop.price - pay, label.pay + pay
    new.horizon = max(label.horizon, pair.due - pair.processing)
    new.stop, new.parent, new.dropped = target, parent, False
    return True


@compiled
def _has_served(labels: Table, index: int, stop: int, last_start: float) -> bool:
    while labels[index].horizon >= last_start:
        if labels[index].stop == stop:
            return True
        index = labels[index].parent
    return False


@compiled
def _admit(day: Day, pairs: Table, who: Record, index: int, exact: bool, space: Workspace) -> bool:
    """Add a label to its stop, dropping those it makes needless, unless it is needless itself."""
    labels, new = space.labels, space.labels[index]
    stop = space.stops[new.stop]
    before, at = _NONE, stop.labels
    while at != _NONE:
        old = labels[at]
        space.steps[0] += 2
        if old.finish <= new.finish and old.profit >= new.profit:  # noqa: SIM102
            if not exact or _is_as_free(day, pairs, who, old, new, space):
                return False
        if new.finish <= old.finish and new.profit >= old.profit:
            old.dropped = not exact or _is_as_free(day, pairs, who, new, old, space)
        if not old.dropped:
            before = at
        elif before == _NONE:
            stop.labels = old.sibling
        else:
            labels[before].sibling = old.sibling
        at = old.sibling
    new.sibling, stop.labels = stop.labels, index
    if new.finish <= pairs[stop.pair].soonest and (not exact or labels[new.parent].horizon < new.finish):
        stop.to_beat = max(stop.to_beat, new.profit)
    return True


@compiled
def _is_as_free(day: Day, pairs: Table, who: Record, label: Record, other: Record, space: Workspace) -> bool:
    """Whether each earlier task of `label` is served by `other` too, or out of its reach."""
    x, y = _place(day, pairs, who, other, space)
    earlier = space.labels[label.parent]
    while earlier.horizon >= other.finish:
        pair = pairs[space.stops[earlier.stop].pair]
        last_start = pair.due - pair.processing
        space.steps[0] += 5
        in_reach = other.finish + setup_time(who, x, y, day.tasks[pair.task]) <= last_start
        if in_reach and not _has_served(space.labels, other.parent, earlier.stop, last_start):
            return False
        earlier = space.labels[earlier.parent]
    return True


@compiled
def _push(queue: Table, size: int, labels: Table, label: int) -> None:
    at = size
    while at and labels[queue[(at - 1) // 2]].finish > labels[label].finish:
        queue[at] = queue[(at - 1) // 2]
        at = (at - 1) // 2
    queue[at] = label


@compiled
def _pop(queue: Table, size: int, labels: Table) -> int:
    first, last = queue[0], queue[size - 1]
    at, child = 0, 1
    while child < size - 1:
        if child + 1 < size - 1 and labels[queue[child + 1]].finish < labels[queue[child]].finish:
            child += 1
        if labels[queue[child]].finish >= labels[last].finish:
            break
        queue[at] = queue[child]
        at, child = child, 2 * child + 1
    queue[at] = last
    return first
