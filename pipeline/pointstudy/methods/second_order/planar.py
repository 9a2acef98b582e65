"""From planar criteria to a model's parameters."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, cast

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern
from pointstudy.methods.base import Context, QuickFit, Status, Unfit
from pointstudy.methods.first_step import first_step
from pointstudy.methods.second_order.criteria import Criteria, Criterion
from pointstudy.methods.second_order.hard_core_search import HardCoreSearch
from pointstudy.methods.second_order.method import SecondOrderMethod, Tuning
from pointstudy.methods.second_order.repulsion_search import RepulsionSearch
from pointstudy.methods.second_order.scale_search import ScaleSearch, ScaleSearches
from pointstudy.methods.second_order.searches import Position, Problem
from pointstudy.models import Model, SecondOrderModel
from pointstudy.models.packing import HardCoreModel
from pointstudy.models.repulsion import DeterminantalModel
from pointstudy.models.stationary import StationaryModel
from pointstudy.models.trend import thinning_by
from pointstudy.summaries.groups import Group
from pointstudy.summaries.trend import LogLinear

PLANAR_ABILITIES = (SecondOrderModel, HardCoreModel, DeterminantalModel)


def check_errors(method: SecondOrderMethod, model: Model) -> None:
    if isinstance(model, HardCoreModel) and method.std_errors is True:
        raise InputError("a hard core makes the criterion jump; use `bootstrap`", "std_errors")


def useful_reach(pattern: Pattern, model: Model) -> float:
    """The distance beyond which pairs would only add noise, if the model itself sets one."""
    return cast(StationaryModel, model).informative_reach(len(pattern) / pattern.window.area)


def planar_problem(
    criterion: Criterion, model: Model, intensity: LogLinear, profiled: bool = False
) -> Problem:
    """The search that suits the model.

    With `profiled`, the intensity of a clustered model is rescaled to fit the number of pairs.
    """
    if criterion.pairs.centres == 0:
        raise Unfit(
            Status.TOO_FEW_POINTS, "None is a radius from the edge; change correction= or radius=."
        )
    trend = intensity.thinning.describe
    if isinstance(model, HardCoreModel):
        cores = HardCoreSearch(criterion, model, intensity.peak)
        return Problem(
            searches=[cores],
            estimates=lambda at: cores.parameters(at[0]) | trend(intensity.peak),
            positions=lambda truth: [None],
        )
    if isinstance(model, DeterminantalModel):
        first = trend(intensity.peak)
        return Problem(
            searches=[RepulsionSearch(criterion, model, intensity.peak)],
            estimates=lambda at: {"intensity": intensity.peak, "scale": math.exp(at[0][0])} | first,
            positions=lambda truth: [None],
        )
    assert isinstance(model, SecondOrderModel)
    search = ScaleSearch(criterion, model.shape())

    def estimates(at: Sequence[Position]) -> dict[str, float]:
        return _estimates(model, intensity, profiled, search.rows, 0, at[0])

    return Problem(
        [search], estimates, lambda truth: [search.position(*model.strength_and_scale(truth))]
    )


def _estimates(
    model: SecondOrderModel,
    intensity: LogLinear,
    profiled: bool,
    searches: ScaleSearches,
    row: int,
    at: Position,
) -> dict[str, float]:
    peak = intensity.peak * (searches.observed_over_expected(row, at) if profiled else 1)
    estimates = model.from_moments(peak, *searches.strength_and_scale(row, at))
    return estimates | intensity.thinning.describe(peak)


class PlanarMethod(SecondOrderMethod):
    """A second-order method that sets up the criteria of several planar patterns at once."""

    kernels_of_criteria: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def planar_criteria(
        self, group: Group, model: StationaryModel, tunings: Sequence[Tuning]
    ) -> Criteria:
        """Count the patterns' pairs, and set up what is to be minimised."""

    def profiles_intensity(self, model: StationaryModel) -> bool:
        """Whether the level of the intensity is fitted to the pairs too."""
        return False

    def pose(self, pattern: Pattern, model: StationaryModel, tuning: Tuning) -> Problem:
        intensity = first_step(pattern, model.trend)
        criterion = self.planar_criteria(Group([pattern]), model, [tuning]).only()
        return planar_problem(criterion, model, intensity, self.profiles_intensity(model))

    def usual_kernels(self, model: Model) -> tuple[str, ...]:
        if not isinstance(model, SecondOrderModel):
            return ()
        errors = ("criteria.jet_and_curve",) if self.std_errors else ()
        counting = "pairs.histograms", "pairs.excess_deviances", "nodes.gather"
        return (
            *counting,
            *self.kernels_of_criteria,
            *model.usual_kernels,
            *errors,
            "newton.minimise",
        )

    def can_fit_together(self, model: Model) -> bool:
        # A user's subclass may have changed any step of `fit`.
        is_built_in = type(self).__module__.startswith("pointstudy.methods.")
        is_plain = not (self.std_errors or self.bounds or model.trend_terms())
        return is_built_in and is_plain and isinstance(model, SecondOrderModel)

    def fit_together(self, group: Group, context: Context) -> list[QuickFit | None]:
        model, patterns = cast(SecondOrderModel, context.model), group.patterns
        criteria = self.planar_criteria(group, model, [self.tune(p, context) for p in patterns])
        searches, starts = ScaleSearches(criteria, model.shape()), None
        if context.truth is not None:
            moments = model.strength_and_scale(context.truth)
            starts = [searches.position(row, *moments) for row in range(len(patterns))]
        found = searches.minimise(starts)
        level, area = thinning_by((), group.window, ()), group.window.area
        profiled = self.profiles_intensity(model)
        fits: list[QuickFit | None] = [None] * len(patterns)
        for row in np.flatnonzero(criteria.pairs.centres).tolist():
            intensity = LogLinear(len(patterns[row]) / area, level)
            position, status = found[row]
            estimates = _estimates(model, intensity, profiled, searches, row, position)
            if not model.doubt(estimates, patterns[row]):
                fits[row] = estimates, status.value
        return fits
