"""The observation's layout, as plain arrays for learners and as named columns for people."""

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from cpd_gym.kernel.observing import LARGEST_VALUE, ROW_TYPES, Rows

Observation = dict[str, NDArray[np.float32]]

DEFAULT_SLOTS = 16
COLUMNS = {table: tuple(row.names or ()) for table, row in zip(Rows._fields, ROW_TYPES, strict=True)}
_PLAIN_TYPES = [np.dtype((np.float32, (len(names),))) for names in COLUMNS.values()]


def observation_space(slots: int) -> spaces.Dict:
    boxes: dict[str, spaces.Space[Any]] = {}
    for table, names in COLUMNS.items():
        shape = (len(names),) if table == "event" else (slots, len(names))
        boxes[table] = spaces.Box(-LARGEST_VALUE, LARGEST_VALUE, shape, np.float32)
    return spaces.Dict(boxes)


def empty_rows(envs: int, slots: int) -> Rows:
    return Rows(np.zeros(envs, ROW_TYPES[0]), *[np.zeros((envs, slots), row) for row in ROW_TYPES[1:]])


def observation_of(rows: Rows) -> Observation:
    return {
        table: named.view(plain) for table, named, plain in zip(COLUMNS, rows, _PLAIN_TYPES, strict=True)
    }


def rows_of(observation: Observation) -> Rows:
    """Name the columns of one observation or a batch. One becomes a batch of one."""
    envs = observation["event"].size // len(COLUMNS["event"])
    event, *tables = (
        np.ascontiguousarray(observation[table], np.float32).reshape(envs, -1).view(row)
        for table, row in zip(COLUMNS, ROW_TYPES, strict=True)
    )
    return Rows(event.reshape(envs), *tables)
