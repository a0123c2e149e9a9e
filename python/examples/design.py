"""The tutorial from Python: a 5G code under a fixed-point decoder, its floor, the cause, and a repair.

It takes about two minutes, and writes `floor.svg`, `repair.svg` and the directories `counts` and `better`.
"""

import argparse

import numpy as np
from numpy.typing import NDArray

import instanton

#: The Eb/N0, in dB, at which the link must work.
WORKING_LEVEL = 4

DECODER = {
    "schedule": "layered",
    "iterations": 12,
    "scale": 0.75,
    "quantize": {"bits": 6, "step": 0.25},
}


def noise_on(bits: NDArray[np.intp], length: int) -> NDArray[np.float64]:
    """A noise that turns these bits from +1 to -2, and leaves the others clean."""
    noise = np.zeros(length)
    noise[bits] = 3
    return noise


def study(patience: float) -> None:
    """`patience` multiplies every budget."""
    problem = instanton.Problem("nr-500-1000", DECODER, {"ebn0_db": WORKING_LEVEL})

    print("Counted errors")
    print(problem.simulate(ebn0=[1, 1.5, 2, 2.5, 3], errors=100, seconds=20 * patience, out="counts"))

    print("\nThe floor")
    floor = problem.floor(ebn0=[3, 4, 5, 6], seconds=20 * patience, simulated="counts")
    print(floor)
    floor.figures["curve"].save("floor.svg")

    print("\nIts cause")
    classes = floor.points[-1].classes
    for kind in classes[:3]:
        print(f"{kind.share:.0%} on {kind.sets} sets of {kind.size} bits with {kind.odd} odd checks")

    if classes:
        print("\nOne failure")
        print(problem.explain(noise_on(classes[0].example, floor.code.bits)))

    print("\nA repair")
    repaired = problem.repair("decoder", seconds=60 * patience, out="better")
    print(repaired)
    for change in repaired.changes:
        print(f"{change['key']}: {change['from']} to {change['to']}")
    repaired.figures["curve"].save("repair.svg")

    if repaired.problem is not None:
        print("\nThe new floor")
        print(repaired.problem.floor(ebn0=[4, 5, 6], seconds=30 * patience))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patience", type=float, default=1, help="a factor on every budget")
    study(parser.parse_args().patience)
