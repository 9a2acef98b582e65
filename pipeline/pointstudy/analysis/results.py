"""All that the tables and the report say about a study, each part computed once."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from pointstudy.analysis.chains import CHAIN_CHECKS, chain_doubts
from pointstudy.analysis.curves import CurveSummary, summarise_curves
from pointstudy.analysis.failures import Failure, failures, lacking_estimates
from pointstudy.analysis.parallel import helpers
from pointstudy.analysis.parallel.pieces import ANALYSES
from pointstudy.analysis.planning import Plan, plans
from pointstudy.analysis.ranking import rank, shown_best
from pointstudy.analysis.reproduction import Judged, reproduce
from pointstudy.analysis.theory.asymptotics import rates
from pointstudy.analysis.theory.joint import Joint
from pointstudy.analysis.theory.verdicts import Verdict
from pointstudy.cube.reader import StoredCube
from pointstudy.methods import Status


class Results:
    """The analyses of one cube, with scenarios, sizes and methods in the study file's order."""

    def __init__(self, stored: StoredCube, cores: int = 0) -> None:
        """So many other processes may analyse a large cube, all of it at the first need."""
        self.stored, self.study, self._cores = stored, stored.manifest.study, cores
        self.cube, self.scenario_keys = stored.study_dataset(), self.study.scenario_keys

    @cached_property
    def _from_helpers(self) -> dict[str, Any]:
        if self._cores and helpers.is_large(self.stored):
            return helpers.analyse(self.stored, self._cores)
        return {}

    def _analysis(self, name: str) -> Any:
        if name in self._from_helpers:
            return self._from_helpers[name]
        return ANALYSES[name](self.cube, self.study)

    @cached_property
    def summary(self) -> xr.Dataset:
        return self._analysis("summary")

    @cached_property
    def comparisons(self) -> xr.Dataset:
        return self._analysis("comparisons")

    @cached_property
    def joint(self) -> list[Joint]:
        return self._analysis("joint")

    @cached_property
    def ranking(self) -> xr.Dataset:
        return rank(self.summary.assign(failed=self.failed), self.comparisons)

    @property
    def shown_best(self) -> xr.DataArray:
        return shown_best(self.summary, self.ranking)

    @cached_property
    def curves(self) -> list[CurveSummary]:
        return list(summarise_curves(self.stored, self.cube))

    @cached_property
    def reproduction(self) -> list[Judged]:
        if not self.study.published:
            return []
        return list(reproduce(self.study, self.summary, self.cube["estimand"]))

    @cached_property
    def normality(self) -> xr.Dataset:
        return self._analysis("normality")

    @cached_property
    def rates(self) -> xr.Dataset:
        """The measured rates of convergence, and as `expected` those that the methods declare."""
        design = self.study.design
        expected = [
            [entry.expected_rates.get(name) for name in design.parameters]
            for entry in design.methods.values()
        ]
        return rates(self.summary).assign(
            expected=(("method", "parameter"), np.array(expected, dtype=float))
        )

    @cached_property
    def plans(self) -> list[Plan]:
        if (wanted := self.study.analysis.wanted_error) is None:
            return []
        parameters = [key for key in self.study.scenario_keys if key != "model"]
        return list(plans(self.summary, self.rates["expected"], parameters, wanted))

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return self._analysis("verdicts")

    @cached_property
    def doubts(self) -> list[str]:
        """Warnings that the simulation's Markov chains may have been too short."""
        return list(chain_doubts(self.summary))

    @cached_property
    def timing(self) -> xr.Dataset:
        return self._analysis("timing")

    @cached_property
    def counts(self) -> xr.DataArray:
        """How many fits ended with each status."""
        at = self.stored.manifest.positions()
        by_size = [
            self.stored.status_counts(size)[at["scenario"]][:, at["method"]] for size in at["n"]
        ]
        coordinates = {name: self.cube[name] for name in ("scenario", "n", "method")}
        coordinates["status"] = xr.DataArray([status.word for status in Status], dims="status")
        return xr.DataArray(np.stack(by_size, axis=1), coordinates, tuple(coordinates))

    @cached_property
    def lacking(self) -> xr.DataArray:
        return lacking_estimates(self.cube, self.study)

    @cached_property
    def failed(self) -> xr.DataArray:
        """How many fits failed, by cell and parameter."""
        return self.summary["failed"] + self.lacking

    @cached_property
    def failures(self) -> list[Failure]:
        return failures(self.stored)

    @cached_property
    def scores(self) -> set[str]:
        """The names along `parameter` that measure a fit. Checks of the simulation are `doubts`."""
        names = {name for entry in self.study.design.methods.values() for name in entry.scores}
        return names - set(CHAIN_CHECKS)

    @property
    def is_target(self) -> xr.DataArray:
        """Whether each method estimates each parameter."""
        design = self.study.design
        flags = [
            [p in m.expected_rates for p in design.parameters] for m in design.methods.values()
        ]
        return xr.DataArray(np.array(flags, bool), dims=("method", "parameter"))

    @property
    def finished_fits(self) -> xr.DataArray:
        """How many fits of each method have ended, in whatever way."""
        return self.counts.drop_sel(status="pending").sum(["scenario", "n", "status"])

    @property
    def failed_fits(self) -> xr.DataArray:
        """How many fits of each method failed as a whole."""
        return self.counts.sel(status=slice("not_converged", None)).sum(["scenario", "n", "status"])

    @property
    def pending(self) -> int:
        return int(self.counts.sel(status="pending").sum())
