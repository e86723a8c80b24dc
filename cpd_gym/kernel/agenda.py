"""Arrivals and expiries to come, as a binary heap. Deadlines move, so they are kept apart."""

from cpd_gym.compiling import inner
from cpd_gym.kernel.tables import Record, Table


@inner
def push(agenda: Table, hidden: Record, time: float, event: int, subject: int) -> None:
    hole = hidden.agenda_size
    hidden.agenda_size += 1
    while hole > 0 and not _precedes(agenda[(hole - 1) // 2], time, event, subject):
        agenda[hole] = agenda[(hole - 1) // 2]
        hole = (hole - 1) // 2
    agenda[hole].time, agenda[hole].event, agenda[hole].subject = time, event, subject


@inner
def drop_first(agenda: Table, hidden: Record) -> None:
    hidden.agenda_size -= 1
    size, hole = hidden.agenda_size, 0
    last = agenda[size]
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        left = agenda[child]
        if child + 1 < size and _precedes(agenda[child + 1], left.time, left.event, left.subject):
            child += 1
        if not _precedes(agenda[child], last.time, last.event, last.subject):
            break
        agenda[hole] = agenda[child]
        hole = child
    agenda[hole] = last


@inner
def _precedes(item: Record, time: float, event: int, subject: int) -> bool:
    if item.time != time:
        return item.time < time
    return item.event < event or (item.event == event and item.subject < subject)
