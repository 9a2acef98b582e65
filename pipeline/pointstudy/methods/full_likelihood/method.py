"""The method `full_likelihood`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar, cast

import numpy as np
from pydantic import Field

from pointstudy.arrays import Floats
from pointstudy.core.latent.inputs import COUNT, NOTES
from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Pattern, Window, ties
from pointstudy.methods.base import Context, Fit, Method, Regime, Status, Unfit
from pointstudy.methods.bounds import RangesMethod, Ranges
from pointstudy.methods.draws import Agreement, Draws, agreement_of
from pointstudy.methods.full_likelihood.chains import BLOCK, Chains
from pointstudy.methods.full_likelihood.kernel_tables import steps_of
from pointstudy.methods.full_likelihood.positions import Positions
from pointstudy.methods.full_likelihood.starts import Pilot, pilot_for, scattered
from pointstudy.methods.full_likelihood.tuning import Tuner
from pointstudy.methods.full_likelihood.window_tables import Units
from pointstudy.methods.uncertainty import with_errors
from pointstudy.models import LatentClusterModel, Model
from pointstudy.models.structure import Structure

MOST_R_HAT = 1.03
_FIRST_CHECK = 6 * BLOCK
_SWEEPS_WITHOUT_CLUSTERS = 400


class FullLikelihood(RangesMethod):
    """Use the whole likelihood of a cluster process, by a Markov chain over its unseen clusters.

    The estimates are the posterior's geometric means, or its means for the trend's coefficients,
    and the intervals hold its central 95 %. It is far more precise than the methods that use
    pairs, and relies more on the model's being right.
    """

    name = "full_likelihood"
    needed_abilities = (LatentClusterModel,)
    needed_windows = ("planar", "space-time")
    example_settings: ClassVar[Mapping[str, Any]] = {"effective_draws": 100}
    range_settings = ("priors",)

    priors: Ranges = Field(
        (),
        description="Give the ends of the central 95 % of a parameter's prior, as in "
        "{sigma: [0.01, 0.1]}. It is log-normal, or normal for a slope. The defaults are weak.",
    )
    effective_draws: int = Field(
        200,
        ge=50,
        le=1_000_000,
        description="Run until every parameter has this effective sample size, and its chains "
        "agree. An estimate's Monte Carlo error is then its standard error over the root of this.",
    )
    max_sweeps: int = Field(
        20_000,
        ge=_FIRST_CHECK,
        le=10_000_000,
        description="Give up, with the status `not_converged`, when each chain has made this many "
        "sweeps over the points.",
    )
    chains: int = Field(
        4, ge=2, le=64, description="Run this many chains, each from its own start."
    )
    std_errors: bool = Field(
        True,
        description="With false, leave out the standard errors and the intervals. They cost nothing.",
    )

    @classmethod
    def asking_for_errors(cls, model: Model) -> dict[str, Any]:
        return {}

    def targets(self, model: Model) -> tuple[str, ...]:
        return (*model.all_parameters(), *(model.derived().keys() & {"intercept"}))

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        model = cast(LatentClusterModel, model)
        model.check_latent_form()
        steps_of(model.latent_form().dispersal)
        parameters = model.all_parameters()
        for name, low, high in self.priors:
            if name not in parameters:
                raise InputError(unknown("parameter", name, parameters), "priors")
            if not (parameters[name].admits(low) and parameters[name].admits(high)):
                raise InputError(f"{name} must be {parameters[name].allowed()}", "priors")

    def effort(self) -> float:
        return 2.0 * self.effective_draws

    def gives_covariance(self) -> bool:
        return self.std_errors

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        """The edge of a kernel is found faster than that, at a rate for which we know no theorem."""
        form = cast(LatentClusterModel, model).latent_form()
        if target == "t_star" or (target == form.scale and steps_of(form.dispersal).has_edge):
            return None
        return regime.root_volume

    def warnings_of(
        self, fit: Fit, pattern: Pattern, model: Model, structure: Structure | None
    ) -> Iterator[str]:
        if pattern.window.time is None and (count := ties.repeats(pattern.x, pattern.y).sum()):
            yield (
                f"{count:,} points repeat another's place, which no cluster model allows. They make "
                "the clusters seem tighter; see --drop-duplicates"
            )

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        positions = Positions(cast(LatentClusterModel, context.model), pattern.window)
        priors = positions.priors(len(pattern) or 1, {k: (a, b) for k, a, b in self.priors})
        try:
            pilot = pilot_for(pattern, positions)
        except Unfit as unfit:
            return unfit.fit
        starts = scattered(pilot.position, priors, self.chains, positions.form.weights == "constant", context.rng)
        chains = Chains(Tuner(pattern, positions, priors), starts, context.rng)
        draws = self._run(chains, positions, pilot, context)
        fit = Fit(_estimates(draws, positions), sampled=draws)
        if not pilot.is_clustered:
            return replace(fit, status=Status.BOUNDARY, message="no clusters")
        if shortfall := self._shortfall(draws.agreement):
            return replace(fit, status=Status.NOT_CONVERGED, message=shortfall)
        return _with_uncertainty(fit, draws, positions) if self.std_errors else fit

    def _shortfall(self, agreement: Mapping[str, Agreement]) -> str:
        name = min(agreement, key=lambda name: agreement[name].effective)
        if agreement[name].effective >= self.effective_draws:
            name = max(agreement, key=lambda name: agreement[name].r_hat)
            if agreement[name].r_hat <= MOST_R_HAT:
                return ""
        r_hat, effective = agreement[name]
        return f"{name} has R̂ = {r_hat:.3f} and {effective:.0f} effective draws"

    def _run(self, chains: Chains, positions: Positions, pilot: Pilot, context: Context) -> Draws:
        goal, limit = _FIRST_CHECK, self.max_sweeps // BLOCK * BLOCK
        if not pilot.is_clustered:
            limit = min(limit, _SWEEPS_WITHOUT_CLUSTERS)
        while True:
            chains.run_to(goal, lambda: context.show_progress(f"sweep {chains.sweeps:,}"))
            kept = chains.traces()[:, chains.warm_up :]
            flat = positions.values(np.vstack(kept)[:, NOTES:])
            values = {name: column.reshape(len(kept), -1) for name, column in flat.items()}
            agreement = {name: agreement_of(table) for name, table in values.items()}
            if chains.sweeps >= limit or not self._shortfall(agreement):
                break
            wanted = self.effective_draws / max(min(each.effective for each in agreement.values()), 1)
            goal = min(int(chains.sweeps * min(max(wanted, 1.15), 2.0)), limit)
        units = Units.of(positions.window)
        stretch, shift = np.append(units.sizes[:2], 1), np.append(units.origin[:2], 0)
        parents = [rows * stretch + shift for rows in chains.snapshots()]
        return Draws(values, agreement, kept[:, :, COUNT], parents, chains.sweeps)


def _working(draws: Draws, positions: Positions) -> dict[str, Floats]:
    """All the draws, with the logarithm taken of those that are positive."""
    positive = positions.form.names
    return {k: np.log(v.ravel()) if k in positive else v.ravel() for k, v in draws.values.items()}


def _estimates(draws: Draws, positions: Positions) -> dict[str, float]:
    means = {name: float(values.mean()) for name, values in _working(draws, positions).items()}
    return {k: math.exp(mean) if k in positions.form.names else mean for k, mean in means.items()}


def _with_uncertainty(fit: Fit, draws: Draws, positions: Positions) -> Fit:
    covariance = np.cov(list(_working(draws, positions).values()))
    intervals = {
        name: tuple(np.quantile(values, [0.025, 0.975]).tolist())
        for name, values in draws.values.items()
    }
    return replace(with_errors(fit, covariance, positions.form.names), intervals=intervals)
