"""A code, a decoder and a channel, with a method for each command."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments as check
from . import _native
from ._arguments import FilePath, Levels, refusal
from ._decoders import DecoderFunction, OwnDecoder
from ._files import Scratch
from ._records import Instanton, Point, Record
from ._results import RATES, Explanation, Floor, Result, Search, Sets, Simulation, Sweep
from ._running import Outcome, Progress, run
from ._settings import Section, given, overrides, spelled

if TYPE_CHECKING:
    from ._native import Report

#: The budget for a user's frame, whose descent could otherwise take minutes.
FRAME_SECONDS = 15.0


class Problem:
    """A code, a decoder and a channel, or else a K-SAT solver.

    `H` is a built-in name such as "nr-500-1000", the path of a file, or a NumPy or SciPy matrix. The other
    arguments are the sections of a config, as dictionaries. `config` names a TOML file that they override.

    `decoder` may instead be a function from channel LLRs to posterior LLRs. Both are arrays with a row for
    each frame and a column for each bit, and are positive for bit 0. `twin` then describes the nearest
    built-in decoder, which suggests where to look and gives no verdict.

    Levels of noise are given as one of `ebn0`, `s2`, `esn0`, `flip_rate` and `density`. With `out`, a call
    saves its work in that directory, and carries on from there. Ctrl-C ends a call with what is known.
    """

    def __init__(
        self,
        H: Any = None,
        decoder: Section | DecoderFunction | None = None,
        channel: Section | None = None,
        *,
        code: Section | None = None,
        twin: Section | None = None,
        sat: Section | None = None,
        search: Section | None = None,
        anneal: Section | None = None,
        config: FilePath | None = None,
    ) -> None:
        self._scratch = Scratch()
        self._function = decoder if callable(decoder) else None
        self._latest: Search | None = None
        if twin is not None and self._function is None:
            raise refusal("twin describes a decoder that is a function", "put these settings in decoder")
        assignments = overrides(
            code=code,
            decoder=twin if callable(decoder) else decoder,
            channel=channel,
            search=search,
            anneal=anneal,
            # Unsetting a key brings its section into being.
            sat={"k": None} if sat == {} and config is None else sat,
        )
        if H is not None:
            if code is not None and "source" in code:
                raise refusal("the code is given twice, as H and as code['source']", "keep one")
            assignments += overrides(code={"source": self._scratch.matrix(H)})
        if self._function is not None and "threads" not in (search or {}):
            # Its calls take turns, so more threads would only wait.
            assignments.append("search.threads=1")
        with self._scratch.unnamed():
            self._config = _native.Config(check.path(config), assignments)
            self._samples = self._config.samples()
        self._bits = self._config.checks()[0] if self._function is not None else 0

    def __repr__(self) -> str:
        sections = self.to_toml().split("\n[search]")[0]
        own = "" if self._function is None else f"# The twin of {self._function!r}\n"
        return own + sections.rstrip()

    def to_toml(self) -> str:
        """Every setting in force, as a config."""
        return self._config.to_toml()

    def checks(self) -> list[NDArray[np.intp]]:
        """The bits of each check of an LDPC code. A shortened bit is in none."""
        return [np.array(bits, dtype=np.intp) for bits in self._config.checks()[1]]

    def matrix(self) -> NDArray[np.uint8]:
        """The same as a dense parity-check matrix."""
        bits, checks = self._config.checks()
        matrix = np.zeros((len(checks), bits), dtype=np.uint8)
        for row, members in zip(matrix, checks, strict=True):
            row[members] = 1
        return matrix

    def search(
        self,
        *,
        seconds: float | None = None,
        restarts: float | None = None,
        target: float | None = None,
        out: FilePath | None = None,
        seed: int | None = None,
        threads: int | None = None,
        progress: Progress = True,
    ) -> Search:
        """Finds instantons: the lightest noises on which the decoder fails.

        It ends at the first of its budgets. With none, it has the problem's own, or else 10 seconds.
        """
        settings = _budgets(seconds, restarts, target) | given(seed=seed, threads=threads)
        study = partial(_native.search, out=check.path(out))
        self._latest = Search(self._run(study, settings, progress), self._samples)
        return self._latest

    def simulate(
        self,
        *,
        ebn0: Levels = None,
        s2: Levels = None,
        esn0: Levels = None,
        flip_rate: Levels = None,
        density: Levels = None,
        errors: float | None = None,
        frames: float | None = None,
        seconds: float | None = None,
        out: FilePath | None = None,
        seed: int | None = None,
        threads: int | None = None,
        progress: Progress = True,
    ) -> Simulation:
        """Counts errors by Monte Carlo.

        A point ends at `errors` or `frames`, and the whole call at `seconds`. With no budget, each point gets
        100 errors and the call 60 seconds.
        """
        study = partial(
            _native.simulate,
            levels=check.levels(ebn0=ebn0, s2=s2, esn0=esn0, flip_rate=flip_rate, density=density),
            errors=check.count("errors", errors),
            frames=check.count("frames", frames),
            seconds=check.duration("seconds", seconds),
            out=check.path(out),
        )
        return Simulation(self._run(study, given(seed=seed, threads=threads), progress), self._samples)

    def floor(
        self,
        *,
        ebn0: Levels = None,
        s2: Levels = None,
        esn0: Levels = None,
        flip_rate: Levels = None,
        density: Levels = None,
        seconds: float | None = None,
        work: float | None = None,
        simulated: FilePath | None = None,
        out: FilePath | None = None,
        seed: int | None = None,
        threads: int | None = None,
        progress: Progress = True,
    ) -> Floor:
        """Estimates error rates beyond Monte Carlo's reach, and the sets that cause them.

        The budget is 10 `seconds` by default. Under a budget of `work`, in iterations of the decoder, the
        seed alone decides the result. `simulated` is an `out` of `simulate`, whose points join the figure.
        """
        if seconds is not None and work is not None:
            raise refusal("seconds and work cannot be used together", "give one budget")
        study = partial(
            _native.floor,
            levels=check.levels(ebn0=ebn0, s2=s2, esn0=esn0, flip_rate=flip_rate, density=density),
            seconds=check.duration("seconds", seconds),
            work=check.count("work", work),
            simulated=[] if simulated is None else [os.fspath(simulated)],
            out=check.path(out),
        )
        return Floor(self._run(study, given(seed=seed, threads=threads), progress), self._samples)

    def sets(
        self,
        size: int,
        odd: int,
        *,
        kind: Literal["leafless", "absorbing"] = "leafless",
        listed: Literal["orbits", "copies"] | None = None,
        seconds: float | None = None,
        threads: int | None = None,
        progress: Progress = True,
    ) -> Sets:
        """Counts the trapping sets of at most `size` bits and `odd` odd checks.

        `listed` also keeps the sets themselves: one from each orbit under the code's symmetries, or all.
        """
        study = partial(
            _native.sets,
            size=check.whole("size", size),
            odd=check.whole("odd", odd, least=0),
            kind=kind,
            listed=listed,
            seconds=check.duration("seconds", seconds),
        )
        return Sets(self._run(study, given(threads=threads), progress), self._samples)

    def explain(
        self,
        noise: Instanton | ArrayLike | FilePath | None = None,
        *,
        rank: int | None = None,
        formula: Iterable[Iterable[int]] | FilePath | None = None,
        values: Literal["noise", "field", "llr", "bits"] = "noise",
        sent: ArrayLike | FilePath | None = None,
        frame: int = 1,
        seconds: float | None = None,
        progress: Progress = True,
    ) -> Explanation:
        """Says why the decoder fails on a row of a search, or on a frame of your own.

        A frame is an array or a file. `values` says what its numbers are, `sent` is its codeword, and `frame`
        picks one of several, from 1. For K-SAT, `formula` is a DIMACS file or lists of literals. Otherwise it
        explains the row of this `rank` in the latest search, and first searches if there has been none.
        """
        if sum(argument is not None for argument in (noise, rank, formula)) > 1:
            raise refusal("noise, rank and formula cannot be used together", "give one of them")
        is_frame = noise is not None and not isinstance(noise, Instanton)
        if not is_frame and (sent is not None or values != "noise" or frame != 1):
            raise refusal("values, sent and frame describe a frame", "give the frame as noise")
        seconds = check.duration("seconds", seconds)
        scratch = Scratch()
        if formula is not None:
            study = partial(_native.explain_formula, path=scratch.formula(formula), seconds=seconds)
        elif noise is None or isinstance(noise, Instanton):
            row = self._ranked(rank, progress) if noise is None else self._own(noise)
            study = partial(_native.explain_row, row=json.dumps(row.to_dict()), seconds=seconds)
        else:
            study = partial(
                _native.explain_frame,
                path=scratch.array("noise", noise),
                values=values,
                frame=check.whole("frame", frame),
                sent=None if sent is None else scratch.array("sent", sent),
                seconds=seconds or FRAME_SECONDS,
            )
        with scratch.unnamed():
            return Explanation(self._run(study, {}, progress), self._samples)

    def sweep(
        self,
        over: Mapping[str, Iterable[object]],
        *,
        ebn0: Levels = None,
        s2: Levels = None,
        esn0: Levels = None,
        flip_rate: Levels = None,
        density: Levels = None,
        seconds: float | None = None,
        restarts: float | None = None,
        floor_seconds: float | None = None,
        out: FilePath | None = None,
        seed: int | None = None,
        threads: int | None = None,
        progress: Progress = True,
    ) -> Sweep:
        """Searches for each combination of settings, as in `{"decoder.scale": [0.75, 0.875]}`.

        `seconds` and `restarts` are for each search. With levels of noise, each also gets a floor.
        """
        study = partial(
            _native.sweep,
            over=_axes(over),
            levels=check.levels(ebn0=ebn0, s2=s2, esn0=esn0, flip_rate=flip_rate, density=density),
            floor_seconds=check.duration("floor_seconds", floor_seconds),
            out=check.path(out),
        )
        settings = _budgets(seconds, restarts, None) | given(seed=seed, threads=threads)
        return Sweep(self._run(study, settings, progress), self._samples)

    def repair(
        self,
        change: str | Iterable[str],
        *,
        ebn0: Levels = None,
        s2: Levels = None,
        esn0: Levels = None,
        flip_rate: Levels = None,
        seconds: float | None = None,
        lock: Iterable[int] = (),
        lock_blocks: Iterable[int] = (),
        lock_step: bool = False,
        max_changes: int | None = None,
        allow_loss: float | None = None,
        out: FilePath | None = None,
        seed: int | None = None,
        threads: int | None = None,
        progress: Progress = True,
    ) -> "Repair":
        """Lowers the floor at one level, within 60 `seconds` by default.

        `change` has any of "shifts", "edges", "order" and "decoder". The bits in `lock` and the blocks in
        `lock_blocks` stay as they are, and with `lock_step` so does the quantizer's step. `allow_loss` is the
        most that the waterfall may lose, in dB.
        """
        scratch = Scratch()
        directory = scratch.path("repair") if out is None else os.fspath(out)
        study = partial(
            _native.repair,
            change=change.replace(",", " ").split() if isinstance(change, str) else list(change),
            levels=check.levels(ebn0=ebn0, s2=s2, esn0=esn0, flip_rate=flip_rate),
            seconds=check.duration("seconds", seconds),
            lock=check.indices("lock", lock),
            lock_blocks=check.indices("lock_blocks", lock_blocks),
            lock_step=lock_step,
            max_changes=check.count("max_changes", max_changes),
            allow_loss=allow_loss,
            out=directory,
        )
        outcome = self._run(study, given(seed=seed, threads=threads), progress)
        design = None
        settings = os.path.join(directory, "settings.toml")
        if not outcome.report["unsaved"] and os.path.exists(settings):
            design = Problem(config=settings)
            design._scratch = scratch
        return Repair(outcome, self._samples, design)

    def _run(
        self,
        study: Callable[[_native.Config, _native.Control], "Report"],
        search: Section,
        progress: Progress,
    ) -> Outcome:
        config = self._config.with_overrides(overrides(search=search))
        decoder = None
        if self._function is not None:
            decoder = OwnDecoder(self._function, self._bits)
            config = config.with_decoder(decoder.checked_name(), decoder)
        try:
            return run(partial(study, config), progress)
        except _native.StudyError:
            if decoder is None or decoder.error is None:
                raise
        raise decoder.error

    def _ranked(self, rank: int | None, progress: Progress) -> Instanton:
        place = 1 if rank is None else check.whole("rank", rank)
        rows = (self._latest or self.search(progress=progress)).instantons
        if place > len(rows):
            cure = f"use a rank from 1 to {len(rows)}" if rows else "search for longer"
            raise refusal(f"the leaderboard has no row {place}", cure)
        return rows[place - 1]

    def _own(self, row: Instanton) -> Instanton:
        if row._samples != self._samples:
            raise refusal("this row is of a problem of another length", "explain it with its own problem")
        return row


class Repair(Result):
    """The floor before and after a repair, and what changed."""

    _types = {"before": Point, "after": Point}
    _shown = ("design", *RATES, "trust")

    outcome: str
    before: Point
    after: Point
    changes: list[Record]

    def __init__(self, outcome: Outcome, samples: int, problem: Problem | None) -> None:
        super().__init__(outcome, samples)
        #: The design that it ends with. It is `None` if its files could not be written.
        self.problem = problem

    def _rows(self) -> list[dict[str, Any]]:
        return [{"design": name} | self._document[name] for name in ("before", "after")]

    def _remarks(self) -> list[str]:
        return [f"outcome: {self.outcome}; changes: {len(self.changes)}"]


def _budgets(seconds: float | None, restarts: float | None, target: float | None) -> dict[str, object]:
    """The budgets of a search. Any that is given replaces all of the problem's own."""
    budgets = {
        "seconds": check.duration("seconds", seconds),
        "restarts": check.count("restarts", restarts),
        "target": target,
    }
    return dict(budgets) if given(**budgets) else {}


def _axes(over: Mapping[str, Iterable[object]]) -> list[tuple[str, list[str]]]:
    cure = "give each setting a list, as in {'decoder.iterations': [2, 4, 8]}"
    if not isinstance(over, Mapping) or not over:
        raise refusal("there is nothing to sweep over", cure)
    axes = []
    for key, values in over.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise refusal(f"{key} cannot be swept over {values!r}", cure)
        axes.append((key, [spelled(key, value) for value in values]))
    return axes
