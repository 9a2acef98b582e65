"""The time-rescaling check on the page of one fit."""

import numpy as np
from matplotlib.figure import Figure

from pointstudy.errors import InputError
from pointstudy.methods.base import TOO_EXTREME, Status
from pointstudy.methods.fitted import Fitted
from pointstudy.methods.validation.time_rescaling import LEVEL, SHARES, Rescaling, rescaling_check
from pointstudy.models.conditional import ConditionalModel
from pointstudy.report.canvas import WIDTH
from pointstudy.report.one_fit.envelope import MOST_WORK, Verdict, draw_in_envelope, simulations_for

_PANELS = {
    "gaps": ("the gaps between rescaled times", "1 − exp(−gap)"),
    "times": ("the rescaled times", "share of the record"),
}


def _draw(found: Rescaling) -> Figure:
    figure = Figure((WIDTH, 2.9), layout="constrained")
    for (name, (title, axis)), panel in zip(_PANELS.items(), figure.subplots(1, 2), strict=True):
        draw_in_envelope(panel, SHARES, found.observed[name], found.lower[name], found.upper[name])
        panel.set(title=title, xlabel=axis)
    figure.axes[0].set_ylabel("√N × (share below − uniform)")
    return figure


def rescaling_verdict(fitted: Fitted) -> Verdict | None:
    """Check the fit, or say why not. None if the model or the method has no such check."""
    model, values, pattern = fitted.model, fitted.estimates, fitted.pattern
    has_fit = fitted.is_complete and fitted.status <= Status.BOUNDARY
    if not (isinstance(model, ConditionalModel) and has_fit):
        return None
    if model.rescaled_times(values, pattern) is None:
        return None
    simulations = simulations_for(pattern)
    try:
        if model.expected_work(values, pattern.window) > MOST_WORK:
            raise InputError(TOO_EXTREME)
        rng = np.random.default_rng(0)
        found = rescaling_check(model, values, pattern, fitted.method, simulations, rng)
    except InputError as error:
        return Verdict(f"The check was not made: {error}.")
    outcome = "rejected" if found.p_value <= LEVEL else "not rejected"
    words = (
        f"p = {found.p_value:.3g}: the model is {outcome} at {100 * LEVEL:g} %. If it is right, "
        "the integrals of λ up to the events are a Poisson process of rate 1. The envelope is a "
        f"global one, from {simulations} records simulated from the fit and fitted again. "
        "The gaps leave it if the delays have the wrong law, and the times if there is a trend."
    )
    return Verdict(words, _draw(found))
