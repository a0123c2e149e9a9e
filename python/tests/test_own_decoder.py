"""A Python function as the decoder."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from numpy_decoder import Llrs, MinSum

from instanton import InputError, Problem, StudyError

PAPER = {"iterations": 4, "early_stop": False}


def test_min_sum_in_numpy_counts_the_same_errors_as_the_built_in_one() -> None:
    built_in = Problem("tanner", PAPER)
    own = Problem("tanner", MinSum(built_in, iterations=4))
    [ours], [theirs] = (problem.simulate(s2=2, frames=2000).points for problem in (built_in, own))
    assert ours.frame_errors > 100
    assert (ours.frame_errors, ours.bit_errors) == (theirs.frame_errors, theirs.bit_errors)


def test_min_sum_in_numpy_has_the_tanner_floor() -> None:
    problem = Problem("tanner", MinSum(Problem("tanner"), iterations=4), twin=PAPER)
    assert problem.floor(s2=6, work=1e6).points[0].fer == pytest.approx(7.5e-11, rel=0.3, abs=0)


def test_the_function_gives_the_verdicts_and_not_its_twin() -> None:
    """Nothing lighter than 4 breaks one iteration, and nothing lighter than 6.25 breaks the twin's two."""
    decoder = MinSum(Problem("tanner"), iterations=1)
    best = Problem("tanner", decoder, {"s2": 4}, twin={"iterations": 2}).search(restarts=30).instantons[0]
    assert 4 <= best.weight < 6.25
    llrs = 8 * (1 - best.vector(witness=True))
    assert decoder(llrs[None].astype(np.float32)).min() <= 0


def breaking_after(calls: int, answer: Callable[[Llrs], Any]) -> Callable[[Llrs], Any]:
    left = iter(range(calls))
    return lambda llrs: answer(llrs) if next(left, None) is None else llrs


def test_the_functions_own_exception_comes_back() -> None:
    with pytest.raises(ZeroDivisionError):
        Problem("tanner", breaking_after(5, lambda llrs: 1 / 0)).simulate(s2=2, frames=1000)


def test_nan_is_no_frame_error() -> None:
    with pytest.raises(StudyError, match="NaN"):
        Problem("tanner", breaking_after(5, lambda llrs: llrs * np.nan)).simulate(s2=2, frames=1000)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda llrs: llrs[:, :64], "shape"),
        (lambda llrs: None, "shape"),
        (lambda llrs: llrs < 0, "hard decisions"),
        (lambda llrs: (llrs < 0).astype(float), "hard decisions"),
        (lambda llrs: -llrs, "positive for bit 0"),
    ],
)
def test_an_answer_of_the_wrong_kind_is_refused(function: Callable[[Llrs], Any], words: str) -> None:
    with pytest.raises(InputError, match=words):
        Problem("tanner", function).simulate(s2=2, frames=10)


def test_a_function_that_has_changed_cannot_carry_on() -> None:
    decoder = MinSum(Problem("tanner"), iterations=2)
    problem = Problem("tanner", decoder)
    problem.simulate(s2=2, frames=10, out="counts")
    assert problem.simulate(s2=2, frames=20, out="counts").points[0].frames == 20
    decoder.iterations = 3
    with pytest.raises(InputError, match="decoder.library"):
        problem.simulate(s2=2, frames=30, out="counts")
