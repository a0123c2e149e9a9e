"""Figures that a notebook shows."""

import base64
from dataclasses import dataclass, field
from pathlib import Path

from ._arguments import FilePath, refusal


@dataclass(frozen=True)
class Figure:
    """A figure as SVG. It shows itself when it is the value of a notebook's cell."""

    svg: str = field(repr=False)

    def save(self, path: FilePath) -> None:
        """Writes it to a file whose name ends in `.svg`."""
        if Path(path).suffix.lower() != ".svg":
            raise refusal(f"{path}: a figure is SVG", "end the name in .svg")
        Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg

    def _repr_html_(self) -> str:
        # As an image it shares no ids with the page's other figures.
        encoded = base64.b64encode(self.svg.encode()).decode()
        return f'<img alt="figure" src="data:image/svg+xml;base64,{encoded}">'
