"""Arrays as files, so that they pass through the same readers and checks as a user's own files."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import LARGEST_INDEX, FilePath, refusal, whole
from ._native import InputError


class Scratch:
    """A directory that is made when it is first needed, and lasts as long as this object."""

    def __init__(self) -> None:
        self._directory: str | None = None

    def path(self, name: str) -> str:
        """The path of a file in it."""
        if self._directory is None:
            self._directory = tempfile.mkdtemp(prefix="instanton-")
            weakref.finalize(self, _remove, self._directory, os.getpid())
        return os.path.join(self._directory, name)

    @contextmanager
    def unnamed(self) -> Iterator[None]:
        """Takes the directory out of messages, where it would only puzzle."""
        try:
            yield
        except InputError as error:
            if self._directory is None:
                raise
            raise InputError(str(error).replace(self._directory + os.sep, "")) from None

    def matrix(self, matrix: Any) -> str:
        """The source of a code: a name, a path, or a dense or sparse matrix."""
        if not hasattr(matrix, "tocsr"):
            return self.array("matrix", matrix, dimensions=(2,))
        if len(matrix.shape) != 2:
            raise refusal("the matrix has one dimension", "give a row for each check")
        rows = matrix.tocsr(copy=True)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        path = self.path("matrix.npz")
        members = {name: getattr(rows, name) for name in ("shape", "indptr", "indices")}
        np.savez(path, format=b"csr", data=_numbers("matrix", rows.data), **members)
        return path

    def array(self, name: str, values: ArrayLike | FilePath, dimensions: tuple[int, ...] = (1, 2)) -> str:
        """A path as it is, or else that of a file with these values."""
        if isinstance(values, str | os.PathLike):
            return os.fspath(values)
        array = _numbers(name, values)
        if array.ndim not in dimensions:
            wanted = " or ".join(map(str, dimensions))
            raise refusal(f"{name} has the shape {array.shape}", f"use an array of {wanted} dimensions")
        path = self.path(f"{name}.npy")
        np.save(path, array)
        return path

    def formula(self, clauses: Iterable[Iterable[int]] | FilePath) -> str:
        """A path as it is, or else that of a DIMACS file with these clauses."""
        if isinstance(clauses, str | os.PathLike):
            return os.fspath(clauses)
        lists = [[_literal(literal) for literal in clause] for clause in clauses]
        variables = max((abs(literal) for clause in lists for literal in clause), default=0)
        path = self.path("formula.cnf")
        with open(path, "w", encoding="ascii") as file:
            print("p cnf", variables, len(lists), file=file)
            for clause in lists:
                print(*clause, 0, file=file)
        return path


def _remove(directory: str, owner: int) -> None:
    # A forked worker ends before its parent has finished with the files.
    if os.getpid() == owner:
        shutil.rmtree(directory, ignore_errors=True)


def _numbers(name: str, values: object) -> NDArray[Any]:
    cure = "use an array of real numbers, or the path of a file"
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise refusal(f"the rows of {name} differ in length", cure) from error
    if array.dtype.kind not in "biuf":
        raise refusal(f"{name} holds values of type {array.dtype}", cure)
    return array.astype(np.float64) if array.dtype.kind == "f" else array


def _literal(value: int) -> int:
    literal = whole("a literal", value, -LARGEST_INDEX, LARGEST_INDEX)
    if literal == 0:
        raise refusal("a literal cannot be 0", "count the variables from 1, as DIMACS does")
    return literal
