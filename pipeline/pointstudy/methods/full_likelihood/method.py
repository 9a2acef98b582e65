"""The method `full_likelihood`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar, cast

import numpy as np
from pydantic import Field, field_validator

from pointstudy.arrays import Floats
from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Pattern, Window, ties
from pointstudy.methods.base import Context, Fit, Method, Regime, Status, Unfit
from pointstudy.methods.bounds import Ranges, RangesMethod
from pointstudy.methods.draws import Draws
from pointstudy.methods.full_likelihood.chains import BLOCK, Chains
from pointstudy.methods.full_likelihood.judging import (
    NO_CLUSTERS,
    are_clear_clusters,
    degeneracy,
    shortfall,
)
from pointstudy.methods.full_likelihood.kernel_tables import delays_of, steps_of
from pointstudy.methods.full_likelihood.positions import Positions
from pointstudy.methods.full_likelihood.starts import pilot_for, scattered
from pointstudy.methods.full_likelihood.tuning import Tuner
from pointstudy.methods.uncertainty import with_errors
from pointstudy.models import LatentClusterModel, Model
from pointstudy.models.base import Values
from pointstudy.models.structure import Structure

_FIRST_CHECK = 6 * BLOCK
_EFFORT_WITHOUT_CLUSTERS = 60_000
"""In sweeps times points."""


class FullLikelihood(RangesMethod):
    """Use the whole likelihood of a cluster process, by a Markov chain over its unseen clusters.

    The estimates are the posterior's geometric means, or its means for the trend's coefficients,
    and the intervals hold its central 95 %. It is far more precise than the methods that use
    pairs, and relies more on the model's being right.
    """

    name = "full_likelihood"
    needed_abilities = (LatentClusterModel,)
    needed_windows = ("planar", "space-time")
    example_settings: ClassVar[Mapping[str, Any]] = {
        "effective_draws": 50,
        "chains": 2,
        "max_sweeps": 600,
    }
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
        description="With false, leave out the standard errors and intervals, which are free.",
    )

    @field_validator("std_errors", mode="before")
    @classmethod
    def _refuse_bootstrap(cls, given: object) -> object:
        if given == "bootstrap":
            raise InputError("the errors come from the posterior, with no bootstrap; use true")
        return given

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

    @classmethod
    def offer_for(cls, model: Model, window: Window) -> str:
        try:
            cls().check(model, window)
        except InputError:
            return ""
        return "the full likelihood takes longer, and is more precise if the model is right"

    def rivals_in_study(
        self, used: Method, model: Model, estimates: Values, window: Window
    ) -> dict[str, dict[str, Any]]:
        settings = self.model_dump(exclude_defaults=True)
        if self.priors:
            settings["priors"] = {name: [low, high] for name, low, high in self.priors}
        return {"full": {"name": self.name, **settings}}

    def effort(self) -> float:
        return 2.0 * self.effective_draws

    def gives_covariance(self) -> bool:
        return self.std_errors

    def expected_rate(self, target: str, model: Model, regime: Regime) -> float | None:
        """A kernel's edge may be found faster, and no theorem gives that rate."""
        form = cast(LatentClusterModel, model).latent_form()
        edges = {
            form.scale: steps_of(form.dispersal).has_edge,
            "t_star": delays_of(form.timing).has_edges,
        }
        return None if edges.get(target) else regime.root_volume

    def warnings_of(
        self, fit: Fit, pattern: Pattern, model: Model, structure: Structure | None
    ) -> Iterator[str]:
        if pattern.window.time is None and (count := ties.repeats(pattern.x, pattern.y).sum()):
            yield (
                f"{count:,} points repeat another's place, which no cluster model allows. They "
                "make the clusters seem tighter; see --drop-duplicates"
            )

    def fit(self, pattern: Pattern, context: Context) -> Fit:
        given = {name: (low, high) for name, low, high in self.priors}
        positions = Positions(cast(LatentClusterModel, context.model), pattern.window, given)
        try:
            pilot = pilot_for(pattern, positions)
        except Unfit as unfit:
            return unfit.fit
        priors = positions.priors(len(pattern))
        tuner = Tuner(pattern, positions, priors)
        parents = float(tuner.expected_parents(pilot.position[None])[0])
        starts = scattered(
            pilot.position, parents, positions.form, priors, self.chains, context.rng
        )
        chains = Chains(tuner, starts, context.rng, context.show_progress)
        draws, status, message = self._run(chains, pattern, positions.model, pilot.is_clustered)
        if status == Status.BOUNDARY and self.priors:
            message += "; the priors that you set may be the cause"
        fit = Fit(_estimates(draws, positions), status=status, message=message, sampled=draws)
        if status == Status.OK and (doubt := positions.model.doubt(fit.estimates, pattern)):
            return replace(fit, status=Status.BOUNDARY, message=doubt)
        if status == Status.OK and self.std_errors:
            return _with_uncertainty(fit, draws, positions)
        return fit

    def _run(
        self, chains: Chains, pattern: Pattern, model: LatentClusterModel, is_clustered: bool
    ) -> tuple[Draws, Status, str]:
        """Lengthen the chains until there is a verdict."""
        goal, limit = _FIRST_CHECK, self.max_sweeps // BLOCK * BLOCK
        # Without clusters the chains wander for ever, so that verdict comes after a fixed effort.
        patience = min(max(_EFFORT_WITHOUT_CLUSTERS // len(pattern), _FIRST_CHECK), 1000, limit)
        while True:
            draws = chains.run_to(goal)
            missing = shortfall(draws, self.effective_draws)
            if not missing or draws.sweeps >= patience:
                is_clustered = is_clustered or are_clear_clusters(draws, model, pattern)
                if not is_clustered:
                    return draws, Status.BOUNDARY, NO_CLUSTERS
                if why := degeneracy(draws, model, pattern, has_converged=not missing):
                    return draws, Status.BOUNDARY, why
            if not missing:
                return draws, Status.OK, ""
            if draws.sweeps >= limit:
                message = (
                    f"After {draws.sweeps:,} sweeps, {missing}. Raise max_sweeps; --report shows "
                    "the chains."
                )
                return draws, Status.NOT_CONVERGED, message
            least = min(each.effective for each in draws.agreement.values())
            growth = min(max(self.effective_draws / max(least, 1), 1.15), 1.6)
            goal = min(int(draws.sweeps * growth), limit if is_clustered else patience)
            chains.news = f"{least:.0f} of {self.effective_draws} effective draws"
            chains.news += f"; it gives up at {limit:,} sweeps"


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
