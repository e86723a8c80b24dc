"""Which day a time belongs to, and how far into it: time zones and daylight saving."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from cpd_gym.errors import InputError
from cpd_gym.readers.tables.table import Floats, Table
from cpd_gym.readers.tables.times import DAY, Times

_STEP = 15  # clocks change on a quarter of an hour


class Calendar(NamedTuple):
    zone: tzinfo
    day_start: float  # minutes after midnight

    def in_utc(self, table: Table, times: Times) -> Times:
        """The same times, so that their differences are minutes that really passed."""
        if times.day is None:
            return times
        minutes, unclear = {}, np.zeros(len(table), bool)
        for field, clock in times.minutes.items():
            local = np.isnan(times.offsets[field])
            first, second = (self.offset_at_clock(times.day, clock, fold) for fold in (0, 1))
            unclear |= local & (np.abs(first - second) > 0)
            minutes[field] = clock - np.where(local, first, times.offsets[field])
        table.count(unclear, "times that a clock change skips or repeats, read as before the change")
        return times._replace(minutes=minutes)

    def day_of(self, day: Floats, utc: Floats) -> Floats:
        offset = _offsets(day, utc, lambda moment: moment.replace(tzinfo=UTC).astimezone(self.zone))
        return day + (utc + offset - self.day_start) // DAY

    def offset_at_clock(self, day: Floats | int, clock: Floats, fold: int = 0) -> Floats:
        return _offsets(day, clock, lambda moment: moment.replace(tzinfo=self.zone, fold=fold))

    def offset_at_midnight(self, day: int) -> float:
        return float(self.offset_at_clock(day, np.zeros(1))[0])


def named_zone(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"timezone must be a name such as Asia/Tokyo or UTC, not {name!r}") from None


def written_zone(logs: Sequence[tuple[Table, Times]]) -> tuple[tzinfo, str]:
    """The zone to use when the user names none, and a note that says so."""
    zoned, local, offsets = [], [], []
    for table, times in logs:
        for field, offset in times.offsets.items():
            present = table.good & ~np.isnan(times.minutes[field])
            zoned += [table.place(row, field) for row in np.flatnonzero(present & ~np.isnan(offset))[:1]]
            local += [table.place(row, field) for row in np.flatnonzero(present & np.isnan(offset))[:1]]
            offsets.append(offset[present])
    if not zoned:
        return UTC, "times are read as on the clock; with --timezone, a clock change is allowed for"
    if local:
        raise InputError(f"{local[0]} has no time zone but {zoned[0]} has one; give --timezone")
    written = np.concatenate(offsets)
    zone = timezone(timedelta(minutes=written[0]))
    several = ", the first of several offsets" if (written != written[0]).any() else ""
    return zone, f"days and minutes follow {zone}{several}; give --timezone if the city's clock differs"


def _offsets(day: Floats | int, minutes: Floats, localised: Callable[[datetime], datetime]) -> Floats:
    steps = day * (DAY // _STEP) + minutes // _STEP
    known = ~np.isnan(steps)
    distinct, positions = np.unique(steps[known], return_inverse=True)
    moments = (datetime.min + timedelta(minutes=step * _STEP - DAY) for step in distinct.tolist())
    found = [(localised(moment).utcoffset() or timedelta()).total_seconds() / 60 for moment in moments]
    offsets = np.full(len(steps), np.nan)
    offsets[known] = np.array(found)[positions]
    return offsets
