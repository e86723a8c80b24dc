"""numba's `njit` with a cache that can be trusted."""

import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from cpd_gym.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PROJECT_IMPORT = re.compile(r"^from (cpd_\w+(?:\.\w+)+) import", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Compile a function that allocates no array. Calls without reference counting are far faster."""
    return _cached(function)


def inner(function: Function) -> Function:
    """Like `compiled`, but only as part of its compiled callers, which compiles and runs faster."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a function into its callers: numba cannot otherwise return a tuple that holds records."""
    return cast(Function, numba.njit(inline="always")(function))


def _cached(function: Function) -> Function:
    folder = _folder_for(function.__module__)
    config: Any = numba.config
    # numba reads the folder once, as it wraps a function, so other code's caches stay where they were.
    users_folder, config.CACHE_DIR = config.CACHE_DIR, folder or ""
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = users_folder


@functools.cache
def _folder_for(module: str) -> str | None:
    """A folder named after the module and all it imports, since numba misses edits to a callee's file."""
    sources: dict[str, str] = {}
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in sources:
            sources[name] = Path(str(sys.modules[name].__file__)).read_text(encoding="utf-8")
            pending += _PROJECT_IMPORT.findall(sources[name])
    digest = hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:16]
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder() / "numba") / digest
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)
