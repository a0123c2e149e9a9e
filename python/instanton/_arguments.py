"""Checks of the arguments that the command line checks before a study sees them."""

import math
import numbers
import os
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._native import InputError

FilePath: TypeAlias = str | os.PathLike[str]
#: One level of noise, or several.
Levels: TypeAlias = ArrayLike | None

MOST_LEVELS = 1000
LARGEST_COUNT = 10**15
LARGEST_INDEX = 2**32 - 1


def refusal(cause: str, cure: str) -> InputError:
    """An error in the form that the command line prints."""
    return InputError(f"{cause}\n  help: {cure}")


def whole(name: str, value: object, least: int = 1, most: int = LARGEST_COUNT) -> int:
    """The value as an integer. A float such as 1e8 will do."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if least <= number <= most and number.is_integer():
            return int(number)
    raise refusal(f"{name} cannot be {value!r}", f"use a whole number from {least} to {most:g}")


def count(name: str, value: object) -> int | None:
    """A budget of things, if one is given."""
    return None if value is None else whole(name, value)


def duration(name: str, value: object) -> float | None:
    """A budget of seconds, if one is given."""
    if value is None:
        return None
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value) > 0:
        return float(value)
    raise refusal(f"{name} cannot be {value!r}", "use a positive number, or math.inf")


def indices(name: str, values: Iterable[int]) -> list[int]:
    """Numbers of bits or blocks, ascending."""
    return sorted({whole(name, value, 0, LARGEST_INDEX) for value in values})


def path(value: FilePath | None) -> str | None:
    """The path as text, if one is given."""
    return None if value is None else os.fspath(value)


def levels(**by_unit: Levels) -> tuple[str, list[float]] | None:
    """The one unit that has values, and those values."""
    given = {unit: values for unit, values in by_unit.items() if values is not None}
    if not given:
        return None
    if len(given) > 1:
        raise refusal(f"{' and '.join(given)} cannot be used together", "give the levels in one unit")
    [(unit, values)] = given.items()
    array = np.atleast_1d(np.asarray(values, dtype=object))
    cure = "use a finite number, or a list of them"
    if array.ndim > 1 or array.size == 0:
        raise refusal(f"{unit} is not a list of levels", cure)
    if array.size > MOST_LEVELS:
        raise refusal(f"{unit} is longer than the limit of {MOST_LEVELS} values", "use a larger step")
    for value in array:
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise refusal(f"{unit} cannot be {value!r}", cure)
    return unit, [float(value) for value in array]
