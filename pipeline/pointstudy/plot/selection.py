"""Any selection from a cube, brought back into the shape that the figures need."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from pointstudy.analysis.failures import lacking_counts
from pointstudy.analysis.summary import summarise
from pointstudy.cube.labelled import MethodDataset
from pointstudy.cube.layout import CELL, VARIABLES
from pointstudy.cube.opening import open_checked
from pointstudy.cube.reader import StoredCube
from pointstudy.errors import InputError
from pointstudy.report.grids import Target, targets_in
from pointstudy.study.resolved import Scenario, Study, keys_of, scenario_text, text_keys

MOST_SERIES = 20
_NAMED = ("n", "method", "replicate", "parameter")
_DIMENSIONS = {"wanted": CELL} | {k: v.dimensions for k, v in VARIABLES.items() if "/" not in k}


def _labels(cube: xr.Dataset, name: str) -> Any:
    if name not in cube.coords:
        raise InputError(f"the selection has lost its {name}; select without drop=True")
    return np.atleast_1d(cube[name].values)


def _scenario_dimension(cube: xr.Dataset) -> str:
    """Selecting by some of the parameters can leave it with the name of the last."""
    others = [str(name) for name in cube["status"].dims if name not in _NAMED]
    if len(others) > 1:
        raise InputError("the scenarios must lie along one dimension; select without unstacking")
    return others[0] if others else "scenario"


def _scenario_numbers(cube: xr.Dataset, stored: list[Scenario], count: int) -> list[int]:
    """The position in the stored cube of each selected scenario, found by its values."""
    keys = keys_of(stored)
    columns = [np.broadcast_to(_labels(cube, key), count).tolist() for key in keys]
    numbers = {tuple(map(scenario.get, keys)): k for k, scenario in enumerate(stored)}
    rows = [[column[k] for column in columns] for k in range(count)]
    try:  # NaN stands for a parameter that a scenario's model lacks
        return [numbers[tuple(value if value == value else None for value in row)] for row in rows]
    except KeyError:
        raise InputError("the selection's parameter values are not the study's") from None


class Selection:
    """`cube` has all five dimensions again, rising sizes, and only the cells that are wanted."""

    def __init__(self, given: xr.Dataset) -> None:
        if not isinstance(given, xr.Dataset) or not _DIMENSIONS.keys() <= set(given.data_vars):
            raise InputError(
                "give a cube from `run` or `open_cube`, or a selection from it with all its "
                "variables, such as cube.sel(n=1)"
            )
        if "study" not in given.attrs:
            raise InputError("the selection has lost the cube's attributes; keep them")
        self.study = Study.model_validate(given.attrs["study"])
        self._source = given.encoding.get("source")
        self._stored_scenarios: list[Scenario] = given.attrs["contents"]["scenarios"]
        cube = self._restored(given)
        is_wanted = cube["wanted"] > 0
        if not (is_wanted.any() and cube.sizes["replicate"] and cube.sizes["parameter"]):
            raise InputError("the selection holds no fit")
        kept = {name: np.flatnonzero(is_wanted.any(set(CELL) - {name})) for name in CELL}
        kept["n"] = kept["n"][np.argsort(cube["n"].values[kept["n"]])]
        self.cube = cube.isel(kept)
        self.numbers: list[int] = self.cube["scenario"].values.tolist()
        self.scenarios = [self._stored_scenarios[number] for number in self.numbers]
        self.methods: list[str] = self.cube["method"].values.tolist()

    def _restored(self, given: xr.Dataset) -> xr.Dataset:
        along = _scenario_dimension(given)
        numbers = _scenario_numbers(given, self._stored_scenarios, given.sizes.get(along, 1))
        coordinates: dict[str, Any] = {name: _labels(given, name) for name in _NAMED}
        coordinates["scenario"] = numbers
        for key in keys_of(self._stored_scenarios):
            coordinates[key] = "scenario", np.broadcast_to(given[key].values, len(numbers))
        variables = {}
        for name, dimensions in _DIMENSIONS.items():
            variable = given.variables[name].copy(deep=False)
            variable.dims = tuple("scenario" if each == along else each for each in variable.dims)
            is_whole = variable.dims == dimensions  # and so can stay unread
            variables[name] = variable if is_whole else variable.set_dims(dimensions)
        return MethodDataset(variables, coordinates, given.attrs)

    @property
    def varying(self) -> list[str]:
        """The keys in which the selected scenarios differ."""
        scenarios = self.scenarios
        return [key for key in keys_of(scenarios) if len({s.get(key) for s in scenarios}) > 1]

    @cached_property
    def stored(self) -> StoredCube:
        """The cube's files, which alone hold the curves."""
        if self._source is None:
            raise InputError("the selection no longer knows its files; select with sel or isel")
        return open_checked(self._source)

    def lacking(self) -> xr.DataArray:
        """How many of the selected cells' imported fits lack the estimate of a parameter."""
        study, design = self.study, self.study.design
        axes = range(len(study.scenarios)), study.sizes, list(design.methods), design.parameters
        labels = dict(zip((*CELL, "parameter"), axes, strict=True))
        whole = xr.DataArray(lacking_counts(study), labels, tuple(labels))
        return whole.reindex({name: self.cube[name].values for name in labels}, fill_value=0)

    def scales(self) -> dict[str, str]:
        """The parameters that vary, each with the scale of its range."""
        logs = {k for own in self.study.ranges.values() for k in own if own[k].scale == "log"}
        labels = text_keys(self.scenarios)
        keys = [key for key in self.varying if key not in labels]
        if not keys:
            raise InputError("no parameter varies in the selection; select more scenarios")
        return {key: "log" if key in logs else "linear" for key in keys}

    def as_one_scenario(self) -> xr.Dataset:
        """The cube with a series along `method` for each scenario and method.

        The coordinate `label` holds each series's own method.
        """
        count = len(self.scenarios) * len(self.methods)
        if len(self.scenarios) > 1 and count > MOST_SERIES:
            raise InputError(
                f"{len(self.scenarios):,} scenarios of {len(self.methods)} method(s) are too many "
                f"for one legend; select at most {MOST_SERIES} together, as by "
                "cube.isel(scenario=0), or see them all with `overview`"
            )
        parts = []
        for k, scenario in enumerate(self.scenarios):
            own = scenario_text({key: scenario[key] for key in self.varying if key in scenario})
            part = self.cube.isel(scenario=k, drop=True)
            names = [f"{label}, {own}" if own else label for label in self.methods]
            parts.append(part.assign_coords(method=names, label=("method", self.methods)))
        if len(parts) == 1:
            return parts[0]
        return xr.concat(parts, "method", data_vars="minimal", coords="minimal", compat="override")


def measured(cube: xr.Dataset, trim: float) -> tuple[xr.Dataset, list[Target]]:
    """The summary at one trim, and the parameters that have both estimates and a true value."""
    summary = summarise(cube, trim=trim)
    if not (targets := targets_in(summary, cube)):
        raise InputError("the selection holds no estimate that has a true value")
    return summary.sel(trim=trim), targets
