"""The JSON of a report, as objects with arrays."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

#: Lists of lists whose rows may differ in length, and so are never arrays.
RAGGED_FIELDS = ("formula",)


class Record(Mapping[str, Any]):
    """The fields that `--json` prints, as `record.name` or `record["name"]`.

    A list of numbers is an array, and so is a list of equally long lists of numbers.
    """

    #: The classes of the records in some of the fields.
    _types: ClassVar[Mapping[str, type["Record"]]] = {}

    def __init__(self, document: dict[str, Any], samples: int = 0) -> None:
        self._document = document
        self._samples = samples
        self._converted: dict[str, Any] = {}

    def to_dict(self) -> dict[str, Any]:
        """The fields as `json.loads` would give them."""
        return copy.deepcopy(self._document)

    def __getitem__(self, name: str) -> Any:
        if name not in self._converted:
            self._converted[name] = self._convert(name, self._document[name])
        return self._converted[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._document:
            raise AttributeError(f"there is no field {name!r}; the fields are {', '.join(self._document)}")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __len__(self) -> int:
        return len(self._document)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._document]

    def __eq__(self, other: object) -> bool:
        return self._document == (other._document if isinstance(other, Record) else other)

    def __repr__(self) -> str:
        fields = (f"{name}={_brief(value)}" for name, value in self._document.items())
        return f"{type(self).__name__}({', '.join(fields)})"

    def _convert(self, name: str, value: Any) -> Any:
        if isinstance(value, dict):
            return self._types.get(name, Record)(value, self._samples)
        if not isinstance(value, list):
            return value
        if name in RAGGED_FIELDS:
            return copy.deepcopy(value)
        if _is_vector(value) or _is_matrix(value):
            return np.array(value)
        return [self._convert(name, item) for item in value]


class Instanton(Record):
    """A row of a leaderboard: a noise on which the decoder only just fails."""

    weight: float
    exact: str | None
    kind: str | None
    converged: bool
    hits: int
    copies: int | None
    #: A row of sample and φ for each sample that has noise.
    noise: NDArray[np.float64]
    #: The same for a slightly heavier noise, on which the decoder surely fails.
    witness: NDArray[np.float64]

    def vector(self, *, witness: bool = False) -> NDArray[np.float64]:
        """The noise, or the witness, with a value of φ for every sample."""
        dense = np.zeros(self._samples)
        for sample, value in self._document["witness" if witness else "noise"]:
            dense[sample] = value
        return dense


class Point(Record):
    """The error rates at one level of noise. Only the points of `floor` have `trust` and `classes`."""

    s2: float
    ebn0_db: float | None
    #: `None` if nothing has failed, or the budget gave no estimate.
    fer: float | None
    fer_low: float
    fer_high: float
    ber: float | None
    trust: str
    classes: list[Record]


def _is_vector(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(type(item) in (int, float) for item in value)


def _is_matrix(rows: list[Any]) -> bool:
    return bool(rows) and all(_is_vector(row) and len(row) == len(rows[0]) for row in rows)


def _brief(value: object) -> str:
    if isinstance(value, list) and value:
        return f"[{len(value)} items]"
    return "{…}" if isinstance(value, dict) else repr(value)
