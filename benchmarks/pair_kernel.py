"""The pair kernel's cost for each pair, beside this CPU's limit, and its loops' instructions."""

import re
from functools import partial

import numba
import numpy as np

from pointstudy import simulate
from pointstudy.core.arguments import Box
from pointstudy.core.geometry import grid, rectangle
from pointstudy.core.second_order import pairs
from pointstudy.summaries.pairs import count_pairs
from timing import THOMAS, one_core, seconds

COUNT = 2000


def stage(function, *arguments) -> float:
    """Compiled on its own, since cached code cannot be inspected. Returns ns for an element."""
    compiled = numba.njit(error_model="numpy")(function.py_func)
    compiled(*arguments)
    text = compiled.inspect_asm(compiled.signatures[0])
    wide = sorted(set(re.findall(r"\b(v(?:sqrt|div|mul|fmadd)\w*pd)\b.*%[yz]mm", text)))
    took = min(seconds(lambda: [compiled(*arguments) for _ in range(20)]) for _ in range(50))
    each = 1e9 * took / 20 / COUNT
    print(f"{function.__name__}: {each:.2f} ns; {' '.join(wide) or 'scalar'}")
    return each


def main() -> None:
    rng = np.random.default_rng(1)
    x, y, distances = rng.random((3, COUNT))
    ends, room = rng.integers(0, 300, (2, COUNT)), np.empty((5, COUNT))
    root = stage(grid.take_roots, distances.copy())
    stage(
        rectangle.isotropic_weights,
        Box(0.0, 1.0, 0.0, 1.0),
        x,
        y,
        *ends,
        distances / 4,
        room,
        room[4],
    )
    add = stage(pairs._add_to_equal_bins, np.zeros(2048), 1.0, distances, x)
    # Roots and divisions share one unit, and a division holds it for about half as long.
    limits = {"none": root + add, "translation": 1.5 * root + add, "isotropic": 6 * root + add}
    patterns = [simulate("thomas", THOMAS["parameters"], seed=k) for k in range(100)]
    found = sum(count_pairs(pattern, 0.25, "none").counts.sum() / 2 for pattern in patterns)
    for correction, limit in limits.items():
        work = partial(count_pairs, reach=0.25, correction=correction)
        took = min(seconds(lambda work=work: list(map(work, patterns))) for _ in range(30))
        print(f"{correction}: {1e9 * took / found:.1f} ns a pair; the limit is {limit:.1f}")


if __name__ == "__main__":
    with one_core():
        main()
