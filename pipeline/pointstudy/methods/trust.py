"""Whether a fit lies where the `calibration` study does not show the defaults to be sound."""

from collections.abc import Iterator

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern
from pointstudy.methods.base import Fit, Method, Status
from pointstudy.methods.maximum_likelihood import MaximumLikelihood
from pointstudy.methods.uncertainty import NORMAL_975
from pointstudy.models import Model
from pointstudy.models.inhomogeneous_poisson import InhomogeneousPoisson
from pointstudy.models.structure import Structure
from pointstudy.summaries.pairs import short_side

LEAST_GAIN = 30.0
WIDEST_SHARE = 0.1
"""Of the window's shorter side, or of its period."""
MOST_DISTORTION = 3.0
"""The factor by which the likelihood's fall to an interval's end may differ from a parabola's."""


def _weak_or_wide(structure: Structure, pattern: Pattern) -> Iterator[str]:
    gain, distance, lag = structure
    if gain < LEAST_GAIN:
        yield "the structure is weak for this many points, and such a fit tends to overstate it"
    if distance and distance > WIDEST_SHARE * short_side(pattern.window.region):
        yield f"points are related over about {distance:.2g}, which is wide for this window"
    if lag and lag > WIDEST_SHARE * pattern.window.duration:
        yield f"events are related over a lag of about {lag:.2g}, which is long for this period"


def _not_quadratic(fit: Fit, pattern: Pattern, model: InhomogeneousPoisson) -> Iterator[str]:
    """A formula can be as nonlinear as its author likes, and its intervals assume a parabola."""
    if fit.covariance is None:
        return
    names = list(fit.std_errors)
    centre = np.array([fit.estimates[name] for name in names])

    def log_likelihood(at: Floats) -> float:
        values = dict(zip(names, at.tolist(), strict=True))
        rates = model.conditional_intensity(values, pattern)
        return float(np.log(rates).sum() - model.compensator(values, pattern))

    with np.errstate(all="ignore"):
        top, distorted = log_likelihood(centre), []
        for name, row in zip(names, fit.covariance, strict=True):
            step = NORMAL_975 * row / fit.std_errors[name]
            falls = (top - log_likelihood(end) for end in (centre - step, centre + step))
            ratios = (fall / (NORMAL_975**2 / 2) for fall in falls)
            if not all(1 / MOST_DISTORTION < ratio < MOST_DISTORTION for ratio in ratios):
                distorted.append(name)
    if distorted:
        yield f"the likelihood is far from a parabola in {', '.join(distorted)}"


def distrust(fit: Fit, pattern: Pattern, model: Model, method: Method) -> Iterator[str]:
    """At most one warning, of an `ok` fit of the model. Any other has its own explanation."""
    if fit.process:
        model, values = fit.process.model, fit.process.values
    else:
        values = fit.estimates
    if fit.status != Status.OK or not model.all_parameters().keys() <= values.keys():
        return
    reasons: list[str] = []
    if structure := model.fitted_structure(values, pattern):
        reasons += _weak_or_wide(structure, pattern)
    if isinstance(model, InhomogeneousPoisson) and isinstance(method, MaximumLikelihood):
        reasons += _not_quadratic(fit, pattern, model)
    if reasons:
        yield (
            f"{'; '.join(reasons)}. Here estimates can be biased, and intervals can cover less "
            "than they claim. `pointstudy fit --study` shows what a larger window would gain"
        )
