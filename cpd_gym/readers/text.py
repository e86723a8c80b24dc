"""Text files as editors and spreadsheets save them."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from cpd_gym.errors import InputError
from cpd_gym.files import PathLike

# UTF-32's mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LONGEST_QUOTE = 60

UNDECODED = re.compile("[\ud800-\udfff]")


@contextmanager
def open_bytes(path: PathLike) -> Iterator[io.BufferedReader]:
    try:
        with open(path, "rb") as file:  # noqa: PTH123
            yield file
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except UnicodeError as error:
        reason = getattr(error, "reason", error)
        raise InputError(f"{path}: the text cannot be decoded ({reason}); save it as UTF-8") from None


def decoded(file: io.BufferedReader, encoding: str | None = None) -> TextIO:
    """The file's text. Bytes that do not decode match UNDECODED, and matter only where they are used."""
    start = file.peek(4)[:4]
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    unmarked = {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get("".join("x" if byte else "0" for byte in start))
    return io.TextIOWrapper(file, marked or encoding or unmarked or "utf-8", "surrogateescape", newline="")


def require_encoding(encoding: str) -> None:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)
    except (LookupError, ValueError):
        raise InputError(f"encoding must be a name such as cp1252 or cp932, not {encoding!r}") from None


def quoted(value: object) -> str:
    """A user's value for a message: short, on one line, and with no control characters."""
    text = repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."
