"""Whether a likelihood is the parabola that its intervals take it for."""

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern
from pointstudy.methods.base import Fit
from pointstudy.methods.uncertainty import NORMAL_975
from pointstudy.models.base import Values
from pointstudy.models.conditional import ConditionalModel

MOST_DISTORTION = 3.0
"""The factor by which the likelihood's fall to an interval's end may differ from a parabola's."""


def log_likelihood(model: ConditionalModel, values: Values, pattern: Pattern) -> float:
    rates, total = model.conditional_intensity(values, pattern), model.compensator(values, pattern)
    with np.errstate(divide="ignore"):
        return float(np.log(rates).sum() - total)


def distorted_parameters(fit: Fit, pattern: Pattern, model: ConditionalModel) -> list[str]:
    """Those at whose intervals' ends the log likelihood has fallen far too much or too little."""
    if fit.covariance is None:
        return []
    names = list(fit.std_errors)
    centre = np.array([fit.estimates[name] for name in names])

    def height(at: Floats) -> float:
        return log_likelihood(model, dict(zip(names, at.tolist(), strict=True)), pattern)

    with np.errstate(all="ignore"):
        top, distorted = height(centre), []
        for name, row in zip(names, fit.covariance, strict=True):
            step = NORMAL_975 * row / fit.std_errors[name]
            falls = (top - height(end) for end in (centre - step, centre + step))
            ratios = (fall / (NORMAL_975**2 / 2) for fall in falls)
            if not all(1 / MOST_DISTORTION < ratio < MOST_DISTORTION for ratio in ratios):
                distorted.append(name)
    return distorted
