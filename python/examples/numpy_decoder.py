"""The error floor of a decoder that is written in NumPy.

python numpy_decoder.py
"""

import numpy as np
from numpy.typing import NDArray

import instanton

Llrs = NDArray[np.float32]


class MinSum:
    """Flooding min-sum with no early stop, for a regular code."""

    def __init__(self, problem: instanton.Problem, iterations: int) -> None:
        self.iterations = iterations
        # Messages are indexed by place in the check, check and frame.
        self.members = np.array(problem.checks()).T
        edges_by_bit = np.argsort(self.members, axis=None, kind="stable")
        self.edges = edges_by_bit.reshape(self.members.max() + 1, -1).T

    def __call__(self, llrs: Llrs) -> Llrs:
        channel = np.ascontiguousarray(llrs.T)
        totals = channel
        to_bits = np.zeros((*self.members.shape, len(llrs)), dtype=np.float32)
        for _ in range(self.iterations):
            to_checks = totals[self.members] - to_bits
            sizes = np.abs(to_checks)
            signs = np.copysign(np.float32(1), to_checks)
            # Each edge hears the least of the others: those before it, and those after it.
            least = np.full_like(sizes, np.inf)
            for place in range(1, len(sizes)):
                np.minimum(least[place - 1], sizes[place - 1], out=least[place])
            after = sizes[-1]
            for place in reversed(range(len(sizes) - 1)):
                np.minimum(least[place], after, out=least[place])
                after = np.minimum(after, sizes[place])
            to_bits = least * signs * signs.prod(axis=0)
            totals = channel + to_bits.reshape(-1, len(llrs))[self.edges].sum(axis=0)
        return totals.T


def main() -> None:
    decoder = MinSum(instanton.Problem("tanner"), iterations=4)
    problem = instanton.Problem("tanner", decoder, twin={"iterations": 4, "early_stop": False})
    print(problem.floor(s2=6, seconds=10))


if __name__ == "__main__":
    main()
