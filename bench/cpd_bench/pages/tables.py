"""CSV files that a spreadsheet opens safely."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

from cpd_gym.files import PathLike, write_atomically

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(path: PathLike, rows: Sequence[Mapping[str, Any]]) -> None:
    """Columns come in the order first seen. None, NaN and missing values leave their cells empty."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    write_atomically(path, text.getvalue().encode(errors="backslashreplace"))


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return None if isinstance(value, float) and math.isnan(value) else value
