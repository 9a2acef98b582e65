"""The global envelope test on the page of one fit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern
from pointstudy.methods import Context, Status
from pointstudy.methods.base import TOO_EXTREME
from pointstudy.methods.fitted import Fitted
from pointstudy.methods.validation.envelope_test import EnvelopeTest
from pointstudy.methods.validation.monte_carlo_tests import MonteCarloTest
from pointstudy.report.canvas import ENVELOPE, GREY, WIDTH, series_style

# Limits on the expected work of one simulation
_LIGHT_WORK = 1500  # up to here, the test allows for the fitted parameters by refits
MOST_WORK = 5_000_000  # beyond this, no test is made
_TITLES = {"euler": "Euler characteristic", "G": "nearest neighbour G", "F": "empty space F"}


class Verdict(NamedTuple):
    """The result of the test in words, and its figure if the test was made."""

    words: str
    figure: Figure | None = None


def simulations_for(pattern: Pattern) -> int:
    """How many patterns to simulate for an envelope: fewer for a large pattern."""
    return 99 if len(pattern) < 20_000 else 19


def _test_for(fitted: Fitted) -> EnvelopeTest:
    """Set up an envelope test of the fitted model, on curves that the fit did not use."""
    model, method = fitted.model, fitted.method
    if not fitted.is_complete:
        raise InputError(f"{method.name} does not estimate the whole model")
    null = fitted.fitted_process
    if model.is_extreme(fitted.estimates, fitted.pattern):
        raise InputError(TOO_EXTREME)
    work = null.model.expected_work(null.values, null.window)
    if work > MOST_WORK:
        raise InputError("the fitted model takes long to simulate; ask with --method envelope_test")
    settings: dict[str, Any] = {
        "statistics": model.telling_curves,
        "estimator": method.model_copy(update={"std_errors": False}),
        "simulations": simulations_for(fitted.pattern),
        "refits": 39 if work <= _LIGHT_WORK and not model.is_slow_to_fit() else 0,
    }
    if fitted.sampled:  # far too slow to repeat
        settings |= {"parameters": {k: null.values[k] for k in model.all_parameters()}, "refits": 0}
        del settings["estimator"]
    return EnvelopeTest.read({**settings, "keep_curves": True})


def draw_in_envelope(panel: Axes, at: Floats, own: Floats, low: Floats, high: Floats) -> None:
    """Draw a curve in its envelope, with a dot wherever it is outside."""
    panel.fill_between(at, low, high, color=ENVELOPE)
    panel.axhline(0, color=GREY, linewidth=0.8)
    panel.plot(at, own, color="black")
    outside = (own < low) | (own > high)
    panel.plot(at[outside], own[outside], "o", color=series_style(1)["color"], markersize=4)


def _draw(curves: Mapping[str, Floats], names: tuple[str, ...], axis: str) -> Figure:
    """Draw each curve in its envelope, both less the fitted model's mean."""
    figure = Figure((WIDTH, 2.9), layout="constrained")
    for name, panel in zip(names, figure.subplots(1, len(names), squeeze=False)[0], strict=True):
        r, centre = curves["distance"], curves[f"{name}_mean"]
        own, low, high = (curves[f"{name}{end}"] - centre for end in ("", "_lower", "_upper"))
        draw_in_envelope(panel, r, own, low, high)
        panel.set(title=_TITLES.get(name, name), xlabel=axis)
        panel.locator_params(nbins=4)
    figure.axes[0].set_ylabel("less the fitted model's mean")
    return figure


def envelope_verdict(fitted: Fitted) -> Verdict | None:
    """Test the fitted model, or say why not. None if the method is another Monte Carlo test."""
    if isinstance(fitted.method, EnvelopeTest):
        test, found = fitted.method, fitted
    elif isinstance(fitted.method, MonteCarloTest):
        return None
    else:
        try:
            test = _test_for(fitted)
            context = Context(fitted.model, lambda: np.random.default_rng(0))
            found = test.fit(fitted.pattern, context)  # type: ignore[assignment]
        except InputError as error:
            return Verdict(f"The model was not tested: {error}.")
    if found.status != Status.OK or not found.curves:
        return Verdict(f"The model was not tested: {found.message or 'no curves were kept'}.")
    names = test.chosen(fitted.pattern.window.time is not None)
    verdict = found.estimates
    kind = "is exact, since no parameter was fitted"
    if test.rounds:
        kind = f"allows for the fitted parameters, by {test.rounds} refits"
    elif test.parameters == "fitted" or fitted.sampled:
        kind = "does not allow for the fitted parameters, and so rejects too seldom; "
        kind += "--method envelope_test does allow for them"
    words = (
        f"p = {verdict['p_value']:.3g}: the model is {'' if verdict['rejected'] else 'not '}"
        f"rejected at {100 * test.level:g} %, by a global envelope test with {test.simulations} "
        f"simulations. The test {kind}. Dots mark where the pattern leaves the envelope."
    )
    return Verdict(
        words, _draw(found.curves, names, "lag" if fitted.pattern.window.space is None else "r")
    )
