"""What each study returns."""

import csv
import html
import io
import json
from functools import cached_property
from typing import Any, ClassVar

from ._figures import Figure
from ._records import Instanton, Point, Record
from ._running import Outcome
from ._tables import Table

RATES = ("fer", "fer_low", "fer_high", "ber")
SHOWN_CLASSES = 3


class Result(Record):
    """The report of one call. It prints as a table, and a notebook shows it with its figure."""

    #: The field whose records are the rows of `table`, and the columns that are printed.
    _rows_field: ClassVar[str] = ""
    _shown: ClassVar[tuple[str, ...]] = ()

    def __init__(self, outcome: Outcome, samples: int) -> None:
        super().__init__(json.loads(outcome.report["json"]), samples)
        self._files = dict(outcome.report["files"])
        #: The warnings and remarks that the command would print on stderr.
        self.notes = outcome.notes
        #: Whether Ctrl-C cut the call short.
        self.interrupted = outcome.interrupted

    @cached_property
    def table(self) -> Table:
        """The main results, for `pandas.DataFrame`."""
        return Table.of(self._rows(), blank=self._shown)

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """Every figure, by name."""
        files = self._files.items()
        return {name.removesuffix(".svg"): Figure(text) for name, text in files if name.endswith(".svg")}

    @property
    def figure(self) -> Figure | None:
        """The first figure, if the study has any."""
        return next(iter(self.figures.values()), None)

    def __repr__(self) -> str:
        return "\n".join([repr(self._summary()), *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p>{html.escape(text)}</p>" for text in self._remarks())
        figure = self.figure._repr_html_() if self.figure else ""
        return self._summary()._repr_html_() + remarks + figure

    def _rows(self) -> list[dict[str, Any]]:
        return list(self._document.get(self._rows_field, []))

    def _summary(self) -> Table:
        return self.table.only(self._shown)

    def _remarks(self) -> list[str]:
        return []


class Search(Result):
    """The leaderboard of a search, lightest first."""

    _types = {"instantons": Instanton}
    _rows_field = "instantons"
    _shown = ("weight", "exact", "kind", "converged", "hits", "copies")

    instantons: list[Instanton]
    best: float | None
    restarts: int
    seconds: float


class _Curve(Result):
    _types = {"points": Point}
    _rows_field = "points"

    points: list[Point]
    #: The field of a point that holds the levels as they were given.
    unit: str

    def to_csv(self) -> str:
        """What the command's `--csv` writes: a line for each point, with every setting."""
        return self._files["table.csv"]

    def _summary(self) -> Table:
        return self.table.only((self.unit, *self._shown))


class Simulation(_Curve):
    """Counted errors, with a point for each level."""

    _shown = ("frames", "frame_errors", *RATES)

    def _remarks(self) -> list[str]:
        return [f"warning: {text}" for text in self._document.get("warnings", [])]


class Floor(_Curve):
    """Estimated error rates, with a point for each level. Read `trust` before quoting one."""

    _shown = (*RATES, "trust")

    def _remarks(self) -> list[str]:
        return [text for point in self._document["points"] for text in point_remarks(point, self.unit)]


class Sets(Result):
    """The count of small trapping sets, with a class for each size and number of odd checks."""

    _rows_field = "classes"
    _shown = ("size", "odd", "sets", "orbits", "fully_absorbing")

    complete: bool
    classes: list[Record]

    @cached_property
    def sets(self) -> list[Record]:
        """The sets that `listed` asked for, each with `bits`, `odd`, `copies` and `fully_absorbing`."""
        records = []
        for row in csv.DictReader(io.StringIO(self._files["sets.csv"])):
            bits = [int(bit) for bit in row.pop("bits").split()]
            records.append(Record({name: json.loads(text) for name, text in row.items()} | {"bits": bits}))
        return records

    def _remarks(self) -> list[str]:
        return [] if self.complete else [f"complete only up to size {self.complete_to}: {self.reason}"]


class Sweep(Result):
    """A search, and perhaps a floor, for each combination of settings."""

    _shown = ("weight", "exact", "hits", "s2", "ebn0_db", "density", "fer", "trust")

    rows: list[Record]

    def to_csv(self) -> str:
        """What the command's `--csv` writes."""
        return self._files["table.csv"]

    def _rows(self) -> list[dict[str, Any]]:
        """One for each combination and level."""
        rows = []
        for row in self._document["rows"]:
            settings = {key: _as_cell(value) for key, value in row["settings"].items()}
            own = {name: value for name, value in row.items() if name != "settings"}
            rows += [settings | own | point for point in row["floor"] or [{}]]
        return rows

    def _summary(self) -> Table:
        settings = self.rows[0].settings if self.rows else ()
        return self.table.only((*settings, *self._shown))


class Explanation(Result):
    """Why a noise or a formula fails. It prints as the page of `instanton explain`."""

    _rows_field = "iterations"

    #: If not, there is nothing to explain, and most fields are missing.
    fails: bool
    weight: float

    @property
    def text(self) -> str:
        """The page."""
        return self._files["report.txt"]

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        figure = self.figure._repr_html_() if self.figure else ""
        return f"{figure}<pre>{html.escape(self.text)}</pre>"

    def _rows(self) -> list[dict[str, Any]]:
        rows = self._document.get(self._rows_field)
        return [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []


def point_remarks(point: dict[str, Any], unit: str) -> list[str]:
    """The leading causes of an estimate, and its warnings."""
    place = f"at {unit} = {point[unit]:g}"
    remarks = []
    sets = [kind for kind in point.get("classes", []) if "odd" in kind][:SHOWN_CLASSES]
    if sets:
        shares = ", ".join(f"({kind['size']},{kind['odd']}) {kind['share']:.0%}" for kind in sets)
        remarks.append(f"{place}, the failures lie on these sets: {shares}")
    for warning in point.get("warnings", []):
        remarks.append(f"warning: {place}: {warning['message'] if isinstance(warning, dict) else warning}")
    return remarks


def _as_cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list) else value
