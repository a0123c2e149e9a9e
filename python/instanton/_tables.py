"""Tables that pandas takes."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: The rows that are printed, and the characters of each cell.
SHOWN_ROWS = 20
LONGEST_CELL = 40


class Table(dict[str, NDArray[Any]]):
    """An array for each column, as `pandas.DataFrame` takes them. A number that is unknown is NaN."""

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]], blank: Sequence[str] = ()) -> "Table":
        """The fields that are not lists, and those of a nested record as `outer.inner`.

        With no rows, it has the columns in `blank`.
        """
        flat = [_flattened(row) for row in rows]
        names = dict.fromkeys(name for row in flat for name in row) if rows else blank
        # A record that is null in some rows needs no column beside those of its fields.
        nested = {name for row in rows for name, value in row.items() if isinstance(value, dict)}
        return cls((name, _column([row.get(name) for row in flat])) for name in names if name not in nested)

    def only(self, names: Sequence[str]) -> "Table":
        """Those of these columns that it has, in this order."""
        return Table((name, self[name]) for name in names if name in self)

    def __repr__(self) -> str:
        lines, rest = self._cells()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = ["  ".join(map(str.rjust, line, widths)) for line in lines]
        return "\n".join(aligned + rest)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        [names, *lines], rest = self._cells()
        rows = [_html_row("th", names), *(_html_row("td", line) for line in lines)]
        return f"<table>{''.join(rows)}</table>{''.join(rest)}"

    def _cells(self) -> tuple[list[list[str]], list[str]]:
        columns = [[name, *map(_cell, values[:SHOWN_ROWS].tolist())] for name, values in self.items()]
        hidden = max(map(len, self.values()), default=0) - SHOWN_ROWS
        lines = [list(line) for line in zip(*columns, strict=True)]
        return lines or [[]], [f"and {hidden} more"] if hidden > 0 else []


def _flattened(row: Mapping[str, Any]) -> dict[str, Any]:
    flat = {}
    for name, value in row.items():
        if isinstance(value, dict):
            flat.update({f"{name}.{inner}": item for inner, item in _flattened(value).items()})
        elif not isinstance(value, list):
            flat[name] = value
    return flat


def _column(values: list[Any]) -> NDArray[Any]:
    kinds = {type(value) for value in values}
    if kinds in ({bool}, {int}):
        return np.array(values)
    if kinds <= {int, float, type(None)}:
        return np.array(values, dtype=np.float64)
    return np.fromiter(values, dtype=object, count=len(values))


def _cell(value: object) -> str:
    if value is None or value != value:
        return "-"
    if isinstance(value, float):
        return f"{value:.2e}" if 0 < abs(value) < 0.01 else f"{value:.6g}"
    # Escaped, a user's text cannot drive a terminal.
    text = repr(str(value))[1:-1]
    return text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 1] + "…"


def _html_row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"
