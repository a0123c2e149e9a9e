"""Running a study on another thread, while this one shows progress and waits for Ctrl-C."""

import math
import sys
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from ._native import Control

if TYPE_CHECKING:
    from ._native import Report

GLANCE_SECONDS = 0.1
#: A call that ends sooner shows nothing.
QUIET_SECONDS = 2.0
#: The time between two updates of a line that is rewritten in place.
REDRAW_SECONDS = 0.5
#: Lines in a log come ever more seldom, by this factor and up to this gap.
GAP_GROWTH = 1.4
LONGEST_GAP_SECONDS = 60.0
#: The frames between `warnings.warn` and the user's own line.
USER_FRAME = 5


class InstantonWarning(UserWarning):
    """What the command line would print as a warning or a note."""


@dataclass(frozen=True)
class Activity:
    """How far a call has come. `seconds_left` is infinite if nothing tells when it will end."""

    doing: str
    seconds: float
    seconds_left: float

    def __str__(self) -> str:
        left = f", {max(self.seconds_left, 0):.0f} s left" if math.isfinite(self.seconds_left) else ""
        return f"{self.seconds:.0f} s{left}: {self.doing}"


#: Whether to show progress on stderr, or a function that gets it ten times a second.
Progress: TypeAlias = bool | Callable[[Activity], object]


@dataclass(frozen=True)
class Outcome:
    """What a study returned, and what it remarked on the way."""

    report: "Report"
    notes: list[str]
    interrupted: bool


class _Line:
    """Progress on stderr: one line that is rewritten, or in a log a line now and then."""

    def __init__(self) -> None:
        self._in_place = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._gap = QUIET_SECONDS
        self._due = time.monotonic() + QUIET_SECONDS
        self._width = 0

    def __call__(self, activity: Activity) -> None:
        if time.monotonic() < self._due:
            return
        if self._in_place:
            self._rewrite(str(activity))
            self._gap = REDRAW_SECONDS
        else:
            print(activity, file=sys.stderr, flush=True)
            self._gap = min(self._gap * GAP_GROWTH, LONGEST_GAP_SECONDS)
        self._due = time.monotonic() + self._gap

    def clear(self) -> None:
        if self._width:
            self._rewrite("")

    def _rewrite(self, text: str) -> None:
        print(text.ljust(self._width), end="\r", file=sys.stderr, flush=True)
        self._width = len(text)


def run(study: Callable[[Control], "Report"], progress: Progress) -> Outcome:
    """Runs the study to its end. The first Ctrl-C stops it with what is known, and a second is raised."""
    control = Control()
    future: Future[Report] = Future()
    ended = threading.Event()
    line = _Line()
    show = progress if callable(progress) else line if progress else None
    notes: list[str] = []
    interrupted = False

    def work() -> None:
        try:
            future.set_result(study(control))
        except BaseException as error:
            future.set_exception(error)
        finally:
            ended.set()

    threading.Thread(target=work, name="instanton").start()
    try:
        while not ended.is_set():
            try:
                if not ended.wait(GLANCE_SECONDS) and show and (activity := control.activity()):
                    show(Activity(*activity))
                _pass_on(control.take_notes(), notes)
            except KeyboardInterrupt:
                if interrupted:
                    raise
                interrupted = True
                control.stop()
    finally:
        # Whatever ends the wait, the study must not go on using the cores.
        control.stop()
        line.clear()

    report = future.result()
    last = control.take_notes()
    if report["unsaved"]:
        last.append(f"warning: the results were not saved: {report['unsaved']}")
    if interrupted:
        last.append("warning: stopped early, so the results are partial")
    _pass_on(last, notes)
    return Outcome(report, notes, interrupted)


def _pass_on(new: list[str], notes: list[str]) -> None:
    notes.extend(new)
    for note in new:
        label, _, text = note.partition(": ")
        if label in ("warning", "note"):
            warnings.warn(text, InstantonWarning, stacklevel=USER_FRAME)
