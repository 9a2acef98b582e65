"""Whether a fit lies where it is not shown to be sound, chiefly by the `calibration` study."""

import math
from collections.abc import Iterator, Sequence

from pointstudy.geometry import Pattern
from pointstudy.methods.base import Fit, Method, Status
from pointstudy.models import Model
from pointstudy.models.structure import Structure
from pointstudy.summaries.pairs import short_side

LEAST_GAIN = 30.0
WIDEST_SHARE = 0.1
"""Structure is wide beyond this share of the window's shorter side, or of its period."""
LEAST_OVER_BLUR = 8.0
"""The distance or lag between related points, over the median move by which ties were spread."""
LEAST_SHARE_OF_SPACING = 0.01

UNRELIABLE = "Here estimates can be biased, and intervals can cover less than they claim"


def _weak_or_wide(structure: Structure, pattern: Pattern) -> Iterator[str]:
    gain, distance, lag = structure
    if gain < LEAST_GAIN:
        yield "the structure is weak for this many points, and such a fit tends to overstate it"
    if distance and distance > WIDEST_SHARE * short_side(pattern.window.region):
        yield f"points are related over about {distance:.2g}, which is wide for this window"
    if lag and lag > WIDEST_SHARE * pattern.window.duration:
        yield f"events are related over a lag of about {lag:.2g}, which is long for this period"


def _blurred(structure: Structure, pattern: Pattern) -> Iterator[str]:
    for axis, scale, what in (("xy", structure.distance, "places"), ("t", structure.lag, "times")):
        if 0 < scale < LEAST_OVER_BLUR * pattern.blur[axis]:
            yield (
                f"the {what} are too coarse for events that are related over about {scale:.2g}, "
                f"and make that scale seem larger than it is. {UNRELIABLE}"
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


def unreliable(reasons: Sequence[str]) -> str:
    """One warning for all the reasons that a larger window would remove."""
    return (
        f"{'; '.join(reasons)}. {UNRELIABLE}. `pointstudy fit --study` shows what a larger "
        "window would gain"
    )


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
    if reason := model.out_of_range(values):
        yield f"{reason}, so this model cannot describe the pattern"
    if structure:
        yield from _blurred(structure, pattern)
    yield from method.warnings_of(fit, pattern, model, structure)
    if structure and (reasons := list(_weak_or_wide(structure, pattern))):
        yield unreliable(reasons)
