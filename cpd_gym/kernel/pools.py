"""Pools as compact lists, so that a scan costs what the pool holds and not what the day does."""

import math

from cpd_gym.compiling import inner
from cpd_gym.kernel.state import ABSENT, FRESH, OVERDUE, Pool
from cpd_gym.kernel.tables import Table


@inner
def add(pool: Pool, members: Table, member: int, x: float, y: float, status: int) -> None:
    slot = pool.size.members
    pool.size.members += 1
    entry = pool.entries[slot]
    entry.x, entry.y, entry.due, entry.member = x, y, math.inf, member
    members[member].slot, members[member].status = slot, status
    if status == FRESH:
        _swap(pool.entries, members, slot, pool.size.fresh)
        pool.size.fresh += 1


@inner
def make_overdue(pool: Pool, members: Table, member: int) -> None:
    if members[member].status == FRESH:
        pool.size.fresh -= 1
        _swap(pool.entries, members, members[member].slot, pool.size.fresh)
        members[member].status = OVERDUE


@inner
def remove(pool: Pool, members: Table, member: int) -> None:
    make_overdue(pool, members, member)
    pool.size.members -= 1
    _swap(pool.entries, members, members[member].slot, pool.size.members)
    members[member].status = ABSENT


@inner
def _swap(entries: Table, members: Table, slot: int, other_slot: int) -> None:
    one, other = entries[slot], entries[other_slot]
    one.x, other.x = other.x, one.x
    one.y, other.y = other.y, one.y
    one.due, other.due = other.due, one.due
    one.member, other.member = other.member, one.member
    members[one.member].slot, members[other.member].slot = slot, other_slot
