"""The `cpd-instance` JSON format."""

import json
from pathlib import Path

import msgspec

from cpd_gym.errors import InputError
from cpd_gym.files import PathLike, write_atomically
from cpd_gym.instance import Instance

_HEADER = {"format": "cpd-instance", "version": 1}


def read_json(path: PathLike) -> Instance:
    try:
        document = json.loads(Path(path).read_bytes())
        if {key: document.pop(key, None) for key in _HEADER} != _HEADER:
            raise InputError("not a cpd-instance file of version 1")
        return msgspec.convert(document, Instance)
    except (OSError, ValueError, msgspec.ValidationError) as error:
        raise InputError(f"{path}: {error}") from None


def save_instance(instance: Instance, path: PathLike) -> None:
    write_atomically(path, json.dumps(_HEADER | msgspec.to_builtins(instance)) + "\n")
