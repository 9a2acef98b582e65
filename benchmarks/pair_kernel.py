"""The pair kernel's cost for each pair, beside this CPU's limit, and its vector instructions."""

import re
from typing import Any

import numba
import numpy as np

from pointstudy import core, simulate
from pointstudy.core.geometry import grid
from pointstudy.core.second_order import binning
from pointstudy.summaries.groups import Group
from timing import THOMAS, one_core, seconds

COUNT, PATTERNS, REACH = 2000, 32, 0.25


def stage(function: Any, *arguments: Any) -> float:
    """The nanoseconds that a loop takes for an element."""
    compiled = numba.njit(error_model="numpy")(function.py_func)
    compiled(*arguments)
    took = min(seconds(lambda: [compiled(*arguments) for _ in range(20)]) for _ in range(50))
    each = 1e9 * took / 20 / COUNT
    print(f"{function.__name__}: {each:.2f} ns")
    return each


def instructions() -> str:
    """The kernel is compiled anew, since cached code cannot be inspected."""
    kernel: Any = core.pairs.histograms
    fresh = numba.njit(error_model="numpy")(kernel.__wrapped__)
    fresh.compile(kernel.compiled.signatures[0])
    text = fresh.inspect_asm(fresh.signatures[0])
    found = re.findall(r"\b(v(?:sqrt|div|fmadd|compress|perm)\w*)\b.*%([yz]mm)", text)
    return ", ".join(sorted({" on ".join(each) for each in found}))


def main() -> None:
    weights, distances = np.random.default_rng(1).random((2, COUNT))
    root = stage(grid.take_roots, distances.copy())
    add = stage(binning._add_to_equal_bins, np.zeros(2048), 1.0, distances, weights)
    # Roots and divisions share one unit, and a division holds it for about half as long.
    limits = {"none": root + add, "translation": 1.5 * root + add, "isotropic": 6 * root + add}
    patterns = [simulate("thomas", THOMAS["parameters"], seed=k) for k in range(4 * PATTERNS)]

    def count(correction: str) -> list[Any]:
        groups = (Group(patterns[k : k + PATTERNS]) for k in range(0, len(patterns), PATTERNS))
        return [group.pairs((), [REACH] * PATTERNS, correction).counts for group in groups]

    found = np.sum(count("none")) / 2
    for correction, limit in limits.items():
        each = 1e9 * min(seconds(lambda own=correction: count(own)) for _ in range(100)) / found
        print(
            f"{correction}: {each:.1f} ns a pair, {each / limit:.1f} times the limit, {limit:.1f}"
        )
    print(instructions())


if __name__ == "__main__":
    with one_core():
        main()
