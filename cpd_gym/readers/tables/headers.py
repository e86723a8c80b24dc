"""Which column of a table holds which field."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cpd_gym.errors import InputError
from cpd_gym.readers.text import UNDECODED, quoted

HEADER_SEARCH_ROWS = 100
ENCODING_ADVICE = "save the file as UTF-8, or import it with --encoding (such as cp1252 or cp932)"


def _key(heading: object) -> str:
    """`Pick-up Lat` and `pick_up_lat` are the same heading."""
    text = unicodedata.normalize("NFKC", str(heading)).casefold()
    return "".join(filter(str.isalnum, text)) or text.strip()


@dataclass(frozen=True)
class Layout:
    """What a table is expected to hold."""

    aliases: Mapping[str, Sequence[str]]  # the other headings of each field
    required: Sequence[str]
    alternatives: Sequence[Sequence[str]] = ((),)  # one of these groups is required too
    chosen: Mapping[str, str] = field(default_factory=dict)  # the user's headings; "" for none
    option: str = ""  # the flag that chooses headings

    def __post_init__(self) -> None:
        for name in self.chosen:
            if name not in self.aliases:
                raise InputError(f"{self.option}: {quoted(name)} is none of {', '.join(self.aliases)}")

    @cached_property
    def _keys(self) -> dict[str, list[str]]:
        taken = {_key(heading) for heading in self.chosen.values()}
        usual = {
            name: [key for key in map(_key, (*aliases, name)) if key not in taken]
            for name, aliases in self.aliases.items()
        }
        return usual | {name: [_key(heading)] if heading else [] for name, heading in self.chosen.items()}

    def likeness(self, row: Iterable[object]) -> int:
        """How many fields the row would name, were it the header."""
        keys = set(map(_key, row))
        return sum(not keys.isdisjoint(wanted) for wanted in self._keys.values())

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        """The column of each field that the header has."""
        keys = list(map(_key, header))
        found = {
            name: [column for key in dict.fromkeys(wanted) for column, own in enumerate(keys) if own == key]
            for name, wanted in self._keys.items()
        }
        group = max(
            self.alternatives,
            key=lambda names: (any(map(self.chosen.get, names)), sum(bool(found[name]) for name in names)),
        )
        for name in (*filter(self.chosen.get, self.chosen), *self.required, *group):
            if not found[name]:
                raise InputError(self._absence(name, header))
        unused = {name for names in self.alternatives for name in names} - set(group)
        used = {name: columns for name, columns in found.items() if columns and name not in unused}
        for name, columns in used.items():
            # An `id` beside an `order_id` is only the database's row number.
            if len(columns) > 1 and not (name == "id" and keys[columns[1]] == "id" != keys[columns[0]]):
                rivals = " and ".join(f"{quoted(header[column])} (column {column + 1})" for column in columns)
                raise InputError(f"{rivals} could each be {name}{self.advice(name)}")
        return {name: columns[0] for name, columns in used.items()}

    def advice(self, name: str) -> str:
        return f"; name its column with {self.option} {name}=HEADING" if self.option else ""

    def _absence(self, name: str, header: Sequence[str]) -> str:
        headings = ", ".join(quoted(heading) for heading in header[:30] if heading)
        if any(map(UNDECODED.search, header)):
            return f"no column for {name}, and the header is not UTF-8; {ENCODING_ADVICE}"
        if self.chosen.get(name):
            return f"no column {quoted(self.chosen[name])} among {headings}"
        return f"no column for {name} among {headings}{self.advice(name)}"
