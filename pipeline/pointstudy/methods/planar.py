"""From a planar criterion to a model's parameters."""

from collections.abc import Sequence

from pointstudy.errors import InputError
from pointstudy.methods.base import Status, Unfit
from pointstudy.methods.hard_core_search import HardCoreSearch
from pointstudy.methods.searches import Criterion, Position, Problem, ScaleSearch
from pointstudy.methods.second_order import SecondOrderMethod
from pointstudy.models import Model, SecondOrderModel
from pointstudy.models.hard_core import HardCore
from pointstudy.summaries.trend import LogLinear


def check_planar(method: SecondOrderMethod, model: Model) -> None:
    if "planar" not in model.windows:
        raise InputError(f"{method.name} is for planar models; use refined_contrast, for example")
    if not isinstance(model, SecondOrderModel | HardCore):
        raise InputError(
            f"{method.name} cannot fit {model.name}, which has no planar pair correlation to "
            "estimate; use another method, or add `model: thomas` to fit that to these patterns"
        )
    if isinstance(model, HardCore) and method.std_errors is True:
        raise InputError("a hard core makes the criterion jump; use `bootstrap`", "std_errors")
    method.check_bounds(model)


def planar_problem(
    criterion: Criterion, model: Model, intensity: LogLinear, profiled: bool = False
) -> Problem:
    """With `profiled`, the intensity is rescaled to give the observed number of pairs."""
    if criterion.pairs.centres == 0:
        raise Unfit(
            Status.TOO_FEW_POINTS, "None is a radius from the edge; change correction= or radius=."
        )
    trend = intensity.thinning.describe
    if isinstance(model, HardCore):
        cores = HardCoreSearch(criterion, model, intensity.peak)
        return Problem(
            [cores], lambda at: cores.parameters(at[0]) | trend(intensity.peak), lambda _: [None]
        )
    assert isinstance(model, SecondOrderModel)
    search = ScaleSearch(criterion, model.shape())

    def estimates(at: Sequence[Position]) -> dict[str, float]:
        peak = intensity.peak * (search.observed_over_expected(at[0]) if profiled else 1)
        return model.from_moments(peak, *search.strength_and_scale(at[0])) | trend(peak)

    return Problem(
        [search], estimates, lambda truth: [search.position(*model.strength_and_scale(truth))]
    )
