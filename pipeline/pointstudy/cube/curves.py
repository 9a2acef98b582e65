"""Curves and surfaces, each in the group curves/<the method's position>/<the curve's name>."""

import math
from collections.abc import Iterator

from pointstudy.cube.layout import Variable
from pointstudy.cube.manifest import Manifest
from pointstudy.study.resolved import CurveAxes, curve_shape

_VALUES_PER_CHUNK = 100_000


def group_of(method: int, curve: str) -> str:
    return f"curves/{method}/{curve}"


def arrays_of(
    axes: CurveAxes, sizes: dict[str, int]
) -> Iterator[tuple[str, Variable, dict[str, int], dict[str, int]]]:
    """Each array's name and kind, and its dimensions' sizes and chunks.

    An axis can differ between cells, so the dimension is `r_index` and the array `r` its values.
    """
    inner = dict(zip((f"{axis}_index" for axis in axes), curve_shape(axes), strict=True))
    sizes = sizes | inner
    replicates = min(max(_VALUES_PER_CHUNK // math.prod(inner.values()), 1), 4096)
    chunks = sizes | {"scenario": 1, "n": 1, "replicate": replicates}
    dimensions = {"estimate": ("replicate", *inner), "truth": tuple(inner)}
    dimensions |= {axis: (f"{axis}_index",) for axis, size in axes.items() if isinstance(size, int)}
    for name, own in dimensions.items():
        yield name, Variable(("scenario", "n", *own), "float64", math.nan, {}), sizes, chunks


def stored_curves(manifest: Manifest) -> Iterator[tuple[int, str, CurveAxes]]:
    """Each curve's method, group and axes."""
    for method, (_, entry) in enumerate(manifest.methods):
        for curve, axes in entry.curves.items():
            yield method, group_of(method, curve), axes
