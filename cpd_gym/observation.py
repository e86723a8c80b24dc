"""The observation's layout, as plain arrays for learners and as named columns for people."""

import math
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from cpd_gym.kernel.observing import LARGEST_VALUE, ROW_TYPES, Rows

Observation = dict[str, NDArray[np.float32]]

DEFAULT_SLOTS = 16
COLUMNS = {table: tuple(row.names or ()) for table, row in zip(Rows._fields, ROW_TYPES, strict=True)}


class Layout(NamedTuple):
    cells: int
    places: tuple[tuple[str, slice, tuple[int, ...]], ...]

    def observation_in(self, cells: NDArray[np.float32]) -> Observation:
        return {table: cells[place].reshape(shape) for table, place, shape in self.places}


def observation_space(slots: int) -> spaces.Space[Any]:
    return spaces.Dict(
        {table: spaces.Box(-LARGEST_VALUE, LARGEST_VALUE, shape) for table, shape in _shapes(slots).items()}
    )


def layout(envs: tuple[int, ...], slots: int) -> Layout:
    """Where the kernel writes each table. `envs` is the batch's shape, or () for a single env."""
    places, start = [], 0
    for table, box in _shapes(slots).items():
        end = start + math.prod(envs + box)
        places.append((table, slice(start, end), envs + box))
        start = end
    return Layout(start, tuple(places))


def rows_of(observation: Observation, slots: int | None = None) -> Rows:
    """Name the columns, keeping at most `slots` rows. One observation becomes a batch of one."""
    event = np.ascontiguousarray(observation["event"], np.float32).view(ROW_TYPES[0]).reshape(-1)
    tables = (
        np.ascontiguousarray(observation[table][..., :slots, :], np.float32).view(row).reshape(len(event), -1)
        for table, row in zip(Rows._fields[1:], ROW_TYPES[1:], strict=True)
    )
    return Rows(event, *tables)


def _shapes(slots: int) -> dict[str, tuple[int, ...]]:
    return {
        table: (len(names),) if table == "event" else (slots, len(names)) for table, names in COLUMNS.items()
    }
