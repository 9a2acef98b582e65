"""Whether a fit lies where it is not shown to be sound, chiefly by the `calibration` study."""

import math
from collections.abc import Iterator

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern
from pointstudy.methods.base import Context, Fit, Method, Status, fixed_stream
from pointstudy.methods.maximum_likelihood import MaximumLikelihood
from pointstudy.methods.minimum_contrast import SpatialContrast
from pointstudy.methods.second_order import SecondOrderMethod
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
LEAST_OVER_SETTINGS = 1.5
"""The distance between related points, over the finest that a contrast looks at."""
LEAST_OVER_BLUR = 8.0
"""The same, or their lag, over the median move by which ties were spread."""
LEAST_SHARE_OF_SPACING = 0.01

_UNRELIABLE = "Here estimates can be biased, and intervals can cover less than they claim"


def _weak_or_wide(structure: Structure, pattern: Pattern) -> Iterator[str]:
    gain, distance, lag = structure
    if gain < LEAST_GAIN:
        yield "the structure is weak for this many points, and such a fit tends to overstate it"
    if distance and distance > WIDEST_SHARE * short_side(pattern.window.region):
        yield f"points are related over about {distance:.2g}, which is wide for this window"
    if lag and lag > WIDEST_SHARE * pattern.window.duration:
        yield f"events are related over a lag of about {lag:.2g}, which is long for this period"


def _outside_the_limits(
    structure: Structure, pattern: Pattern, model: Model, method: SecondOrderMethod
) -> Iterator[str]:
    _, distance, lag = structure
    tuning = method.tune(pattern, Context(model, fixed_stream))
    sizes = (distance, tuning.reach), (lag, tuning.lag)
    for key, (scale, limit) in zip(method.limit_settings, sizes, strict=False):
        if scale > limit:
            yield (
                f"points are related over about {scale:.2g}, but the fit looks no further than "
                f"{limit:.2g}. {_UNRELIABLE}. Raise {key}"
            )
    if isinstance(method, SpatialContrast):
        finest = method.finest_distance(pattern, tuning.reach)
        if distance < LEAST_OVER_SETTINGS * finest:
            yield (
                f"points are related over about {distance:.2g}, but the contrast resolves nothing "
                f"below {finest:.2g}. {_UNRELIABLE}. Use statistic=K with no r_min"
            )


def _blurred(structure: Structure, pattern: Pattern) -> Iterator[str]:
    for axis, scale, what in (("xy", structure.distance, "places"), ("t", structure.lag, "times")):
        if 0 < scale < LEAST_OVER_BLUR * pattern.blur[axis]:
            yield (
                f"the {what} are too coarse for events that are related over about {scale:.2g}, "
                f"and make that scale seem larger than it is. {_UNRELIABLE}"
            )


def _near_repeats(structure: Structure, pattern: Pattern) -> Iterator[str]:
    spacing = math.sqrt(pattern.window.area / len(pattern))
    if structure.gain >= LEAST_GAIN and structure.distance < LEAST_SHARE_OF_SPACING * spacing:
        yield (
            f"events are related over about {structure.distance:.2g}, though they are spaced about "
            f"{spacing:.2g} apart. If these are repeated places that differ by noise, the fit "
            "describes only that noise: round the coordinates well above it, and the repeats will "
            "be spread"
        )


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
    """The warnings of a fit. One that is not `ok` has its own explanation, and seldom needs any."""
    if fit.process:
        model, values = fit.process.model, fit.process.values
    else:
        values = fit.estimates
    if not model.all_parameters().keys() <= values.keys():
        return
    is_ok, minds_places = fit.status == Status.OK, "xy" in model.minds_ties_in
    structure = model.fitted_structure(values, pattern) if is_ok or minds_places else None
    if structure and minds_places:
        yield from _near_repeats(structure, pattern)
    if not is_ok:
        return
    reasons: list[str] = []
    if structure:
        reasons += _weak_or_wide(structure, pattern)
        yield from _blurred(structure, pattern)
        if isinstance(method, SecondOrderMethod):
            yield from _outside_the_limits(structure, pattern, model, method)
    if isinstance(model, InhomogeneousPoisson) and isinstance(method, MaximumLikelihood):
        reasons += _not_quadratic(fit, pattern, model)
    if reasons:
        yield (
            f"{'; '.join(reasons)}. {_UNRELIABLE}. `pointstudy fit --study` shows what a larger "
            "window would gain"
        )
