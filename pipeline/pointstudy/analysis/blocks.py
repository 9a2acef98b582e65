"""Walk through a cube one scenario and window size at a time, so that memory stays bounded."""

import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from pointstudy.arrays import Flags, Floats
from pointstudy.cube.labelled import MethodDataset, is_imported
from pointstudy.cube.layout import PER_PARAMETER
from pointstudy.errors import InputError
from pointstudy.methods import Status
from pointstudy.methods.uncertainty import NORMAL_975

_INNER = ("method", "replicate", "parameter")
_VALUES_AT_ONCE, _VALUES_IN_A_SLAB = 2_000_000, 500_000


class _Slab:
    """Some consecutive blocks, read together, since a read costs far more than a small block."""

    def __init__(
        self, cube: xr.Dataset, dimensions: tuple[Hashable, ...], first: int, count: int
    ) -> None:
        self._cube, self._dimensions = cube, dimensions
        self._span = slice(first, first + count)
        self._arrays: dict[str, tuple[Any, tuple[Hashable, ...]]] = {}

    def read(self, name: str, where: dict[Hashable, Any]) -> Any:
        if name not in self._arrays:
            variable = self._cube.variables[name]
            part = variable.isel({self._dimensions[0]: self._span}, missing_dims="ignore")
            part = part.load().transpose(*self._dimensions, *_INNER, missing_dims="ignore")
            self._arrays[name] = part.values, part.dims
        values, dimensions = self._arrays[name]
        where[self._dimensions[0]] -= self._span.start
        return values[tuple(where.get(dimension, slice(None)) for dimension in dimensions)]


class Block:
    """The fits of every method to the patterns of one scenario and size.

    Arrays are (method, replicate), and end with the last replicate that the study asks for.
    """

    def __init__(self, cube: xr.Dataset, at: Mapping[Hashable, int], slab: _Slab | None) -> None:
        self.index = tuple(at.values())
        self._cube, self._at, self._slab = cube, at, slab
        replicates = cube.variables["replicate"].values
        asked = np.full((cube.variables["method"].size, replicates.size), True)
        if "wanted" in cube:
            asked = replicates < self._read("wanted")[:, None]
        self._replicates = slice(np.flatnonzero(asked.any(axis=0)).max(initial=0) + 1)
        asked = asked[:, self._replicates]
        status = self._read("status", replicate=self._replicates)
        self.usable: Flags = asked & ((status == Status.OK) | (status == Status.BOUNDARY))
        self.on_boundary: Flags = asked & (status == Status.BOUNDARY)
        self.has_failed: Flags = asked & (status > Status.BOUNDARY)
        self.asked, self.failed = asked.sum(axis=1), self.has_failed.sum(axis=1)
        self.finished = self.usable.sum(axis=1) + self.failed
        self.pending = self.asked - self.finished
        if is_imported(cube):
            self.pending[:] = 0  # the others have no row in the table, and will never come
        truth = self._read("estimand" if "estimand" in cube else "truth")
        self.truth: Floats = np.broadcast_to(truth, (len(asked), truth.shape[-1]))
        """The true values, by method and parameter."""
        self._whole: dict[str, Floats] = {}

    def _read(self, name: str, **part: Any) -> Any:
        if self._slab is not None:
            return self._slab.read(name, dict([*self._at.items(), *part.items()]))
        variable = self._cube.variables[name]
        chosen = variable.isel({**self._at, **part}, missing_dims="ignore")
        return chosen.transpose(*_INNER, missing_dims="ignore").values

    def values(self, name: str, parameter: int) -> Floats:
        """A parameter's `estimate`, `std_error` or interval end; NaN where a fit does not count."""
        if name not in self._cube:
            return np.full(self.usable.shape, np.nan)
        if self.usable.size * self.truth.shape[1] > _VALUES_AT_ONCE:
            values = self._read(name, replicate=self._replicates, parameter=parameter)
        else:
            if name not in self._whole:
                self._whole[name] = self._read(name, replicate=self._replicates)
            values = self._whole[name][..., parameter]
        return np.where(self.usable, values, np.nan)

    def seconds(self) -> Floats:
        return self._read("seconds", replicate=self._replicates).astype(float)

    def intervals(self, parameter: int) -> tuple[Floats, Floats]:
        """The ends of each interval: the method's own, or the estimate ± 1.96 standard errors."""
        estimate = self.values("estimate", parameter)
        half = NORMAL_975 * self.values("std_error", parameter)
        lower, upper = self.values("lower", parameter), self.values("upper", parameter)
        own = ~(np.isnan(lower) | np.isnan(estimate) | np.isnan(upper))
        return np.where(own, lower, estimate - half), np.where(own, upper, estimate + half)


class Blocks:
    """The blocks of a cube, or of any selection from one that keeps the replicates."""

    def __init__(self, cube: xr.Dataset) -> None:
        if not {"estimate", "std_error", "status", "truth"} <= set(cube.data_vars):
            raise InputError("this is not a pointstudy cube; open one with `open_cube`")
        if "replicate" not in cube.dims:
            raise InputError("a summary needs the replicates; do not select a single one")
        self._selected = [name for name in ("method", "parameter") if name not in cube.dims]
        for name in self._selected:
            having = [key for key in _HAVING[name] if key in cube]
            restored = {
                key: cube.variables[key].set_dims([name, *cube[key].dims]) for key in having
            }
            cube = MethodDataset(
                {key: cube.variables[key] for key in cube.data_vars} | restored,
                cube.coords.assign({name: [cube[name].item()]}),
                cube.attrs,
            )
        self.cube = cube
        self.dimensions = tuple(name for name in cube["status"].dims if name not in _INNER)
        self.shape = tuple(cube.sizes[name] for name in self.dimensions)
        self.methods, self.parameters = cube.sizes["method"], cube.sizes["parameter"]

    def __iter__(self) -> Iterator[Block]:
        each = math.prod(self.shape[1:]) * self.methods * self.parameters
        count, slab = _VALUES_IN_A_SLAB // max(each * self.cube.sizes["replicate"], 1), None
        for index in np.ndindex(self.shape):
            if count and index and not (index[0] % count or any(index[1:])):
                slab = _Slab(self.cube, self.dimensions, index[0], count)
            yield Block(self.cube, dict(zip(self.dimensions, index, strict=True)), slab)

    def dataset(
        self, variables: Mapping[str, tuple[tuple[str, ...], Any]], **axes: Any
    ) -> xr.Dataset:
        """Label arrays whose leading axes are those of the blocks."""
        coordinates = self.cube.drop_dims("replicate").coords
        result = MethodDataset(
            {name: ((*self.dimensions, *inner), data) for name, (inner, data) in variables.items()},
            coordinates,
        )
        return result.assign_coords(axes).squeeze(self._selected)


# The variables that have each dimension, which selecting a single value takes from them
_HAVING = {
    "method": (*PER_PARAMETER, "estimand", "status", "wanted"),
    "parameter": (*PER_PARAMETER, "estimand", "truth"),
}
