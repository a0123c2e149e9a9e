"""Dictionaries of settings, spelled as the command line's `--set` takes them."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np

from ._arguments import refusal

#: The keys of one section of a config. `None` takes a key back to its default.
Section: TypeAlias = Mapping[str, object]

_PLAIN_WORD = re.compile(r"(?!(true|false|inf|infinity|nan)$)[a-z][a-z0-9_-]*")


def overrides(**sections: Section | None) -> list[str]:
    """A `section.key=value` for each setting."""
    assignments = []
    for name, section in sections.items():
        if section is None:
            continue
        if not isinstance(section, Mapping):
            cure = "use a dictionary of settings, such as decoder={'iterations': 10}"
            raise refusal(f"{name} cannot be a {type(section).__name__}", cure)
        for key, value in section.items():
            assignments.append(f"{name}.{key}={spelled(f'{name}.{key}', value)}")
    return assignments


def given(**settings: object) -> dict[str, object]:
    """The keyword arguments that are not `None`."""
    return {key: value for key, value in settings.items() if value is not None}


def spelled(key: str, value: object) -> str:
    """What follows the `=` of an override. A plain word needs no quotes there."""
    if value is None:
        return ""
    if isinstance(value, str) and _PLAIN_WORD.fullmatch(value):
        return value
    return _toml(key, value)


def _toml(key: str, value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.path.abspath(value)
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, float):
        return repr(float(value))
    if isinstance(value, Mapping):
        pairs = (f"{_key(name)}={_toml(key, item)}" for name, item in value.items() if item is not None)
        return "{" + ",".join(pairs) + "}"
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return "[" + ",".join(_toml(key, item) for item in value) + "]"
    raise refusal(f"{key} cannot be {value!r}", "use a number, a string, a list or a dictionary")


def _key(name: object) -> str:
    text = str(name)
    return text if _PLAIN_WORD.fullmatch(text) else json.dumps(text, ensure_ascii=False)
