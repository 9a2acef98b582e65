"""Which of a fitted model's estimates the simulated model has no truth for, despite the name."""

import math

from pointstudy.geometry import Window
from pointstudy.models import Model
from pointstudy.models.base import INTENSITY, Values


def _is_plain_intensity(model: Model, truth: Values) -> bool:
    """Whether a model's parameter `intensity` is its intensity, whatever words describe it."""
    own = "intensity" in model.all_parameters() and not model.meaning_of("intensity").given
    return own and math.isclose(model.intensity(truth), truth["intensity"])


def false_friends(simulated: Model, fitted: Model, truth: Values, window: Window) -> list[str]:
    """The names that both models use, and that stand for different things."""
    if fitted == simulated or simulated.has_bare_parameters or fitted.has_bare_parameters:
        return []
    theirs = {**simulated.derived(), **simulated.all_parameters()}
    shared = [name for name in {**fitted.derived(), **fitted.all_parameters()} if name in theirs]
    is_wanted = "intensity" in shared and fitted.meaning_of("intensity").words == INTENSITY.meaning
    if is_wanted and _is_plain_intensity(simulated, truth):
        shared.remove("intensity")
    return [name for name in shared if not fitted.means_the_same(name, simulated, truth, window)]
