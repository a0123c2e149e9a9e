#!/usr/bin/env python3
"""Make a picture of a real run of the dashboard, as SVG. Needs tmux.

    scripts/screenshot.py docs/images/dashboard.svg -- target/release/instanton search configs/paper.toml

Bars, lines and Braille dots are drawn as shapes, so the picture does not depend on the viewer's fonts.
"""

import argparse
import html
import itertools
import os
import re
import shlex
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

WIDTH, HEIGHT, BORDER = 9, 19, 14  # of a cell and of the window's edge, in pixels
FONTS = "'DejaVu Sans Mono',Menlo,Consolas,'Liberation Mono',monospace"
DARK, LIGHT = ("#14171c", "#dde1e6"), ("#ffffff", "#1b1f24")  # background and text

# Paths through a cell of width 2 and height 2, around its middle.
LINES = {
    "─": "M-1 0H1", "━": "M-1 0H1", "┄": "M-.4 0H.4", "│": "M0 -1V1", "┃": "M0 -1V1", "┓": "M-1 0H0V1",
    "┤": "M0 -1V1M-1 0H0", "├": "M0 -1V1M1 0H0", "└": "M0 -1V0H1",
    "╭": "M1 0Q0 0 0 .5V1", "╮": "M-1 0Q0 0 0 .5V1", "╰": "M1 0Q0 0 0 -.5V-1", "╯": "M-1 0Q0 0 0 -.5V-1",
}  # fmt: skip
BRAILLE_DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]
# The top and the height of each block, in eighths.
BLOCKS = {glyph: (7 - k, k + 1) for k, glyph in enumerate("▁▂▃▄▅▆▇█")} | {"▀": (0, 4), "▔": (0, 1)}


@dataclass(frozen=True)
class Pen:
    color: str | None = None
    bold: bool = False
    reverse: bool = False


def capture(command: list[str], size: str, seconds: float, keys: list[str]) -> str:
    columns, rows = size.split("x")
    with tempfile.TemporaryDirectory() as scratch:
        words = [str(Path(word).resolve()) if Path(word).exists() else word for word in command]
        tmux = ["tmux", "-u", "-f", os.devnull, "-S", f"{scratch}/socket"]
        shell = f"LC_ALL=C.UTF-8 NO_COLOR= exec {shlex.join(words)}"
        subprocess.run([*tmux, "new", "-d", "-x", columns, "-y", rows, "-c", scratch, shell], check=True)
        try:
            time.sleep(seconds)
            for key in keys:
                subprocess.run([*tmux, "send-keys", key], check=True)
                time.sleep(0.4)
            return subprocess.check_output([*tmux, "capture-pane", "-e", "-p", "-N"], encoding="utf-8")
        finally:
            # Closing the terminal would leave the search going.
            subprocess.run([*tmux, "send-keys", "C-c"], check=False)
            while subprocess.run([*tmux, "has-session"], capture_output=True, check=False).returncode == 0:
                time.sleep(0.1)


def indexed_color(index: int) -> str:
    if index >= 232:
        return "#" + f"{8 + 10 * (index - 232):02x}" * 3
    steps = [(index - 16) // unit % 6 for unit in (36, 6, 1)]
    return "#" + "".join(f"{55 + 40 * step if step else 0:02x}" for step in steps)


def restyled(pen: Pen, codes: str) -> Pen:
    numbers = iter(int(code or 0) for code in codes.split(";"))
    for number in numbers:
        if number == 38:
            pen = replace(pen, color=indexed_color(list(itertools.islice(numbers, 2))[1]))
        elif number in (0, 39):
            pen = replace(pen, color=None) if number else Pen()
        elif number in (1, 22):
            pen = replace(pen, bold=number == 1)
        elif number in (7, 27):
            pen = replace(pen, reverse=number == 7)
    return pen


def cells(screen: str) -> list[list[tuple[str, Pen]]]:
    pen, rows = Pen(), []
    for line in screen.splitlines():
        row = []
        for codes, glyph in re.findall(r"\x1b\[([0-9;]*)m|(.)", line):
            if glyph:
                row.append((glyph, pen))
            else:
                pen = restyled(pen, codes)
        rows.append(row)
    return rows


def shape(glyph: str, x: int, y: int, count: int, color: str) -> str:
    """`count` cells of one glyph that is not text, from the pixel (x, y)."""
    if glyph in BLOCKS:
        top, height = (eighths * HEIGHT / 8 for eighths in BLOCKS[glyph])
        size = f'width="{count * WIDTH}" height="{height:g}"'
        return f'<rect x="{x}" y="{y + top:g}" {size} fill="{color}" shape-rendering="crispEdges"/>'
    if glyph in LINES:
        path, stroke = "".join(placed(LINES[glyph], x + k * WIDTH, y) for k in range(count)), 1
        if glyph in "─━":
            path = f"M{x} {y + HEIGHT / 2}h{count * WIDTH}"
        if glyph in "━┃┓":
            stroke = 2.5
        return f'<path d="{path}" fill="none" stroke="{color}" stroke-width="{stroke}"/>'
    dots = [dot for bit, dot in enumerate(BRAILLE_DOTS) if ord(glyph) >> bit & 1]
    places = [
        (x + (k + (i + 0.5) / 2) * WIDTH, y + (j + 0.5) * HEIGHT / 4) for k in range(count) for i, j in dots
    ]
    path = "".join(f"M{left:.1f} {top:.1f}h.1" for left, top in places)
    return f'<path d="{path}" stroke="{color}" stroke-width="2.4" stroke-linecap="round"/>'


def placed(path: str, x: int, y: int) -> str:
    def command(match: re.Match[str]) -> str:
        letter, numbers = match[1], [float(number) for number in match[2].split()]
        axes = "y" if letter == "V" else "xyxy"
        pixels = [
            x + (n + 1) * WIDTH / 2 if a == "x" else y + (n + 1) * HEIGHT / 2
            for a, n in zip(axes, numbers, strict=False)
        ]
        return letter + " ".join(f"{pixel:g}" for pixel in pixels)

    return re.sub(r"([A-Z])([^A-Z]*)", command, path)


def svg(rows: list[list[tuple[str, Pen]]], size: str, background: str, ink: str) -> str:
    columns, lines = map(int, size.split("x"))
    width, height = columns * WIDTH + 2 * BORDER, lines * HEIGHT + 2 * BORDER
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" font-family="{FONTS}" font-size="15">',
        f'<rect width="{width}" height="{height}" rx="8" fill="{background}"/>',
    ]

    def kind(cell: tuple[str, Pen]) -> tuple[str, Pen]:
        drawn = cell[0] in BLOCKS or cell[0] in LINES or "\u2800" <= cell[0] <= "\u28ff"
        return (cell[0] if drawn or cell[0] == " " else "", cell[1])

    for number, row in enumerate(rows):
        x, y = BORDER, BORDER + number * HEIGHT
        for (glyph, pen), group in itertools.groupby(row, kind):
            text, color = "".join(cell[0] for cell in group), pen.color or ink
            if pen.reverse:
                parts.append(shape("█", x, y, len(text), color))
                color = background
            if not glyph:
                weight = ' font-weight="bold"' if pen.bold else ""
                place = f'x="{x}" y="{y + 14.5}" textLength="{len(text) * WIDTH}"'
                parts.append(f'<text {place} fill="{color}"{weight}>{html.escape(text)}</text>')
            elif glyph != " ":
                parts.append(shape(glyph, x, y, len(text), color))
            x += len(text) * WIDTH
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("picture", type=Path)
    parser.add_argument("command", nargs="+")
    parser.add_argument("--size", default="120x36", help="columns x rows")
    parser.add_argument("--after", type=float, default=7, help="seconds before the picture is taken")
    parser.add_argument("--key", action="append", default=[], help="a key to press first, as tmux names it")
    parser.add_argument("--light", action="store_true", help="a white background")
    args = parser.parse_args()
    rows = cells(capture(args.command, args.size, args.after, args.key))
    args.picture.write_text(svg(rows, args.size, *(LIGHT if args.light else DARK)), encoding="utf-8")


if __name__ == "__main__":
    main()
