"""Each study against a value that is known from elsewhere, and against the command line."""

import math
import pickle
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from conftest import command_json

import instanton
from instanton import InstantonWarning, Problem

PAPER = {"iterations": 4, "early_stop": False}
REPETITION = [[1, 1, 0], [0, 1, 1]]


def q(x: float) -> float:
    return math.erfc(x / math.sqrt(2)) / 2


def without_times(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: without_times(item) for name, item in value.items() if name != "seconds"}
    return [without_times(item) for item in value] if isinstance(value, list) else value


def test_a_search_finds_the_papers_instantons_and_explains_them() -> None:
    problem = Problem("tanner", decoder=PAPER, channel={})
    found = problem.search(restarts=2000)
    assert [row.exact for row in found.instantons[:3]] == ["1058/105", "806/79", "484/47"]
    best = found.instantons[0]
    assert best.vector().shape == (155,)
    assert np.sum(best.vector() ** 2) == pytest.approx(1058 / 105)
    assert best.noise.shape == (np.count_nonzero(best.vector()), 2)
    assert pd.DataFrame(found.table).weight.is_monotonic_increasing

    why = problem.explain(rank=2)
    assert (why.exact, why.kind) == ("806/79", "degenerate")
    assert "806/79" in str(why)
    assert {"subgraph", "tree", "matrix"} <= set(why.figures)
    assert problem.explain(best).exact == "1058/105"


def test_a_frame_of_any_codeword_is_explained() -> None:
    problem = Problem(REPETITION, channel={"s2": 1})
    why = problem.explain(noise=[3.0, 2.0, -1.0], values="llr", sent=[1, 1, 1])
    assert (why.fails, why.exact) == (True, "3")
    assert not problem.explain(noise=np.array([[2.0, 2.0, 2.0], [0.1, 0.2, 1.5]]), frame=2).fails


def test_a_simulation_is_the_commands_own() -> None:
    counted = Problem(decoder={"scale": 0.75}).simulate(s2=[1.5, 2], errors=50, seed=7)
    printed = command_json("simulate --set decoder.scale=0.75 --s2 1.5,2 --errors 50 --seed 7")
    assert without_times(counted.to_dict()) == without_times(printed)
    table = pd.DataFrame(counted.table)
    assert list(table.frame_errors) == [50, 50]
    assert list(table.fer) == [point.fer for point in counted.points]


def test_a_floor_is_the_commands_own() -> None:
    estimated = Problem(decoder={"iterations": 2}).floor(s2=8, work=2e5, seed=7)
    printed = command_json("floor --set decoder.iterations=2 --s2 8 --work 2e5 --seed 7")
    assert printed["decoder"]["iterations"] == 2
    assert estimated.points[0].fer == printed["points"][0]["fer"] > 0


def test_a_point_with_no_error_has_no_rate() -> None:
    counted = Problem().simulate(ebn0=12, frames=100)
    assert counted.points[0].fer is None
    assert np.isnan(counted.table["fer"][0])


def test_a_record_that_some_rows_lack_has_only_the_columns_of_its_fields() -> None:
    table = instanton.Table.of([{"counted": {"fer": 0.5}}, {"counted": None}])
    assert list(table) == ["counted.fer"]
    assert np.array_equal(table["counted.fer"], [0.5, np.nan], equal_nan=True)


def test_a_floor_meets_an_exact_rate_and_carries_on_from_its_directory() -> None:
    problem = Problem(REPETITION)
    estimated = problem.floor(s2=np.array([8, 16]), work=1e6, out="floor")
    for point in estimated.points:
        assert point.fer == pytest.approx(q(math.sqrt(3 * point.s2)), rel=0.15, abs=0)
        assert point.bit_rates.shape == (3,)
    assert estimated.points[1].trust in repr(estimated)
    assert pickle.loads(pickle.dumps(estimated)) == estimated

    assert Problem(REPETITION).floor(s2=8, work=1e5, out="floor").points[0].fer
    with pytest.raises(instanton.InputError):
        Problem().floor(s2=8, work=1e5, out="floor")


def test_sets_are_counted_and_listed() -> None:
    problem = Problem("tanner")
    counted = problem.sets(size=8, odd=2, listed="copies")
    assert counted.complete
    assert [(kind.size, kind.odd, kind.sets) for kind in counted.classes] == [(8, 2, 465)]
    matrix = problem.matrix()
    assert [int(np.sum(matrix[:, found.bits].sum(axis=1) % 2)) for found in counted.sets] == [2] * 465
    assert len(pd.DataFrame(problem.sets(size=2, odd=0).table)) == 0


def test_a_sweep_has_a_row_for_each_combination() -> None:
    over: dict[str, Any] = {"decoder.iterations": np.arange(1, 3), "decoder.early_stop": [False, True]}
    table = pd.DataFrame(Problem().sweep(over, restarts=300).table)
    assert list(table["decoder.iterations"]) == [1, 2, 1, 2]
    assert list(table.exact) == ["4", "25/4", "4", "44/7"]


def test_a_repair_gives_a_problem_with_the_same_degrees() -> None:
    problem = Problem("tanner", decoder={"iterations": 8})
    with pytest.warns(InstantonWarning, match="4 of the 5 blocks"):
        repaired = problem.repair("shifts", s2=5, seconds=2, lock_blocks=[0])
    assert repaired.problem is not None
    before, after = problem.matrix(), repaired.problem.matrix()
    for axis in (0, 1):
        assert np.array_equal(before.sum(axis=axis), after.sum(axis=axis))
    assert np.array_equal(before[:, :31], after[:, :31])
    assert np.array_equal(before, after) == (not repaired.changes)
    assert list(repaired.table["design"]) == ["before", "after"]
    assert (repaired.before.s2, repaired.after.s2) == (5, 5)


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        (Problem("lte-40"), "--set code.source=lte-40"),
        (Problem("nr-100-200"), "--set code.source=nr-100-200"),
        (Problem(channel={"taps": np.array([1.0, -1.0])}), "--set channel.taps=[1,-1]"),
        (
            Problem(decoder={"quantize": {"bits": 5, "step": 0.5}}),
            "--set decoder.quantize={bits=5,step=0.5}",
        ),
    ],
    ids=["turbo", "5G", "interference", "fixed point"],
)
def test_every_kind_of_code_and_channel_counts_as_the_command_does(problem: Problem, settings: str) -> None:
    counted = problem.simulate(ebn0=1, errors=20)
    printed = command_json(f"simulate {settings} --ebn0 1 --errors 20")
    assert without_times(counted.to_dict()) == without_times(printed)


def test_a_solver_has_densities_and_formulas() -> None:
    problem = Problem(sat={"k": 2, "variables": 50, "solver": "complete"})
    counted = problem.simulate(density=[0.1, 5], frames=20)
    assert list(counted.table["frame_errors"]) == [0, 20]
    why = problem.explain(formula=[[1, 2], [1, -2], [3, 4], [-1, 2], [-1, -2]])
    assert why.fails
    assert len(why.formula) == 4
    assert "[sat]" in Problem(sat={}).to_toml()


def test_figures_are_svg_and_names_stay_text() -> None:
    Path("<b>&.txt").write_text("1 1 0\n0 1 1\n")
    swept = Problem().sweep({"code.source": ["<b>&.txt"]}, restarts=20)
    assert swept.figure is not None
    swept.figure.save("sweep.svg")
    assert "<b>&.txt" in "".join(ElementTree.parse("sweep.svg").getroot().itertext())
    assert "&lt;b&gt;&amp;.txt" in swept._repr_html_()
    assert "<b>" not in swept._repr_html_()
