"""Dates in cells, without guessing which number is the day."""

import re
from collections.abc import Mapping
from datetime import date, datetime

from cpd_gym.errors import InputError
from cpd_gym.readers.tables.table import Table
from cpd_gym.readers.text import quoted

DATE_ORDERS = ("dmy", "mdy", "ymd")
_YEARS = range(1971, 2100)  # outside them, a date is a database's stand-in for none
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)")
_ANY_ORDER = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d\d|\d{4})")


def read_dates(
    table: Table, places: Mapping[str, tuple[int, str]], order: str | None
) -> dict[str, int | None]:
    """The ordinal of each text, or None. `places` holds a row and field where each occurs."""
    ordinals = {text: _unambiguous(text) for text in places}
    if numbered := [text for text in places if _ANY_ORDER.fullmatch(text)]:
        order = order or _only_order(table, numbered, places)
        ordinals |= {text: _in_order(text, order) for text in numbered}
        if example := next(filter(ordinals.get, numbered), None):
            table.note(f"{quoted(example)} is read as {date.fromordinal(ordinals[example] or 1)}")
    return ordinals


def _only_order(table: Table, texts: list[str], places: Mapping[str, tuple[int, str]]) -> str:
    readings = {text: {order: _in_order(text, order) for order in DATE_ORDERS} for text in texts}
    readings = {text: options for text, options in readings.items() if any(options.values())}
    orders = list(DATE_ORDERS)
    for text, options in readings.items():
        orders = [order for order in orders if options[order]]
        if not orders:
            raise InputError(
                f"{table.place(*places[text])}: {quoted(text)} has day and month in another order than the "
                "dates before it; give --date-order dmy, mdy or ymd"
            )
    for text, options in readings.items():
        if len({options[order] for order in orders}) > 1:
            choices = " or ".join(f"{date.fromordinal(options[order] or 1)} ({order})" for order in orders)
            raise InputError(
                f"{table.place(*places[text])}: {quoted(text)} could be {choices}; give --date-order"
            )
    return orders[0]


def _in_order(text: str, order: str) -> int | None:
    parts = dict(zip(order, map(int, re.findall(r"\d+", text)), strict=True))
    return _ordinal(parts["y"] + 2000 * (parts["y"] < 100), parts["m"], parts["d"])


def _unambiguous(text: str) -> int | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return _ordinal(*(int(part) for part in match.groups() if part))
    if not re.search("[A-Za-z]{3}", text):
        return None
    from dateutil import parser

    try:
        # A part that the text leaves out shows as a difference between the two defaults.
        first, second = (
            parser.parse(text, default=datetime(2000 + n, n, n), ignoretz=True, dayfirst=True) for n in (1, 3)
        )
    except (ValueError, ArithmeticError):
        return None
    return _ordinal(first.year, first.month, first.day) if first == second else None


def _ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal() if year in _YEARS else None
    except ValueError:
        return None
