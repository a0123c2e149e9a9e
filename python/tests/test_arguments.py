"""Matrices in every form, and the messages for bad arguments."""

import gc
import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.sparse
from conftest import command

from instanton import InputError, InstantonWarning, Problem

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])

FORMS: dict[str, Callable[[Any], Any]] = {
    "lists": lambda h: h.tolist(),
    "booleans": lambda h: h.astype(bool),
    "half floats": lambda h: h.astype(np.float16),
    "column-major": np.asfortranarray,
    "big-endian": lambda h: h.astype(">i2"),
    "strided": lambda h: np.repeat(h, 2, axis=1)[:, ::2],
    "csr_matrix": scipy.sparse.csr_matrix,
    "csc_array": scipy.sparse.csc_array,
    "coo_array": scipy.sparse.coo_array,
    "lil_array": scipy.sparse.lil_array,
    "sparse booleans": lambda h: scipy.sparse.csr_array(h.astype(bool)),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_matrix_is_the_same_in_every_form(form: str) -> None:
    assert np.array_equal(Problem(FORMS[form](HAMMING)).matrix(), HAMMING)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_a_matrix_with_more_checks_than_bits_is_not_turned(form: Callable[[Any], Any]) -> None:
    tall = np.vstack([HAMMING, HAMMING ^ np.roll(HAMMING, 1, axis=0), HAMMING.sum(axis=0) % 2, HAMMING[0]])
    assert np.array_equal(Problem(form(tall)).matrix(), tall)


def test_stored_zeros_are_no_edges() -> None:
    sparse = scipy.sparse.csr_array(np.ones_like(HAMMING))
    sparse.data[:] = HAMMING.ravel()
    assert np.array_equal(Problem(sparse).matrix(), HAMMING)
    assert sparse.nnz == HAMMING.size


def test_a_table_of_shifts_takes_a_lifting() -> None:
    shifts = [[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]]
    assert np.array_equal(Problem(shifts, code={"lifting": 31}).matrix(), Problem("tanner").matrix())


def test_a_path_and_a_config_outlast_a_change_of_directory(monkeypatch: pytest.MonkeyPatch) -> None:
    np.savetxt("h.txt", HAMMING, fmt="%d")
    Path("my.toml").write_text("[code]\nsource = 'h.txt'\n[decoder]\niterations = 7\nscale = 0.5\n")
    problems = [Problem("h.txt"), Problem(Path("h.txt")), Problem(config="my.toml", decoder={"scale": None})]
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    for problem in problems:
        counted = problem.simulate(s2=1, frames=10)
        assert counted.code.bits == 7
    assert (counted.decoder.iterations, counted.decoder.scale) == (7, 1)


def test_the_copy_of_a_matrix_goes_with_its_problem() -> None:
    problem = Problem(HAMMING)
    [copy] = re.findall(r'source = "(.*)"', problem.to_toml())
    assert os.path.exists(copy)
    del problem
    gc.collect()
    assert not os.path.exists(copy)


@pytest.mark.parametrize(
    ("call", "line"),
    [
        (lambda: Problem(decoder={"iterations": 0}), "search --set decoder.iterations=0"),
        (lambda: Problem(decoder={"iteratons": 3}), "search --set decoder.iteratons=3"),
        (lambda: Problem(decoder={"rule": "minsum"}), "search --set decoder.rule=minsum"),
        (lambda: Problem("taner"), "search --set code.source=taner"),
        (lambda: Problem(config="none.toml"), "search none.toml"),
        (lambda: Problem().simulate(), "simulate"),
        (lambda: Problem().simulate(s2=-1), "simulate --s2 -1"),
        (lambda: Problem().simulate(density=1), "simulate --density 1"),
        (lambda: Problem(decoder={"clip": 4}).search(), "search --set decoder.clip=4"),
    ],
)
def test_a_message_is_the_command_lines(call: Callable[[], object], line: str) -> None:
    with pytest.raises(InputError) as raised:
        call()
    assert command(line).stderr == f"error: {raised.value}\n"
    assert isinstance(raised.value, ValueError)


ANYTHING: Any = Problem()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Problem([1, 1, 0]), "shape"),
        (lambda: Problem([[1, 1], [1]]), "differ in length"),
        (lambda: Problem([["1", "1"]]), "real numbers"),
        (lambda: Problem([[1, 0.5], [1, 1]]), "^matrix.npy.*0.5"),
        (lambda: Problem([[1, math.nan], [1, 1]]), "^matrix.npy"),
        (lambda: Problem(2 * HAMMING), "^matrix.npy"),
        (lambda: Problem(scipy.sparse.csr_array(2 * HAMMING)), "^matrix.npz"),
        (lambda: Problem(np.zeros((0, 4))), "^matrix.npy"),
        (lambda: Problem("tanner", code={"source": "tanner"}), "twice"),
        (lambda: Problem(twin={}), "function"),
        (lambda: Problem(decoder={"scale": 1j}), "decoder.scale"),
        (lambda: Problem("tanner", sat={}), "no meaning"),
        (lambda: Problem("lte-40").matrix(), "no parity-check matrix"),
        (lambda: ANYTHING.floor(s2=4, ebn0=4), "one unit"),
        (lambda: ANYTHING.floor(s2=[]), "list of levels"),
        (lambda: ANYTHING.floor(s2="4:8:2"), "finite number"),
        (lambda: ANYTHING.floor(s2=math.nan), "finite number"),
        (lambda: ANYTHING.floor(s2=np.ones(1001)), "limit of 1000"),
        (lambda: ANYTHING.floor(s2=4, seconds=math.nan), "positive number"),
        (lambda: ANYTHING.floor(s2=4, seconds=1, work=1), "one budget"),
        (lambda: ANYTHING.simulate(s2=4, errors=0), "whole number"),
        (lambda: ANYTHING.simulate(s2=4, threads=-1), "search.threads"),
        (lambda: ANYTHING.sets(5, 3, kind="stopping"), "leafless, absorbing"),
        (lambda: ANYTHING.sweep({"decoder.iterations": 4}), "a list"),
        (lambda: ANYTHING.repair("shift", s2=5), "shifts"),
        (lambda: ANYTHING.explain(noise=np.full(7, 1.5)), "^noise.npy"),
        (lambda: ANYTHING.explain(values="llr"), "describe a frame"),
    ],
)
def test_a_bad_argument_is_named(call: Callable[[], object], words: str) -> None:
    with pytest.raises(InputError, match=words):
        call()


def test_a_warning_about_the_matrix_points_at_the_caller() -> None:
    with pytest.warns(InstantonWarning, match="empty column") as caught:
        counted = Problem([[1, 1, 0]]).simulate(s2=1, frames=10)
    assert caught[0].filename == __file__
    assert any("empty column" in note for note in counted.notes)
