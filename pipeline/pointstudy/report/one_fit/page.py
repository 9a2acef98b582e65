"""The figures and the page for one fitted pattern."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pointstudy import activity
from pointstudy.arrays import Floats
from pointstudy.files import write_text
from pointstudy.geometry import Pattern, Window
from pointstudy.methods import Context, Status
from pointstudy.methods.conditional.intensity_path import BAND
from pointstudy.methods.fitted import Fitted
from pointstudy.methods.nonparametric.second_order_curves import SecondOrderCurves
from pointstudy.models.conditional import FilterableModel, LatentIntensityModel
from pointstudy.models.stationary import StationaryModel
from pointstudy.report.canvas import ENVELOPE, GREY, WIDTH, as_address, house_style, series_style
from pointstudy.report.curves import draw_band
from pointstudy.report.figures import draw_outlines, draw_pattern
from pointstudy.report.one_fit.envelope import envelope_verdict, simulations_for
from pointstudy.report.one_fit.posterior import chains_figure, parents_figure
from pointstudy.report.one_fit.profile import profile_figure
from pointstudy.report.one_fit.rescaling import rescaling_verdict
from pointstudy.report.templates import PAGES
from pointstudy.summaries import kernel_intensity
from pointstudy.summaries.pairs import default_reach

_PIXELS = 96
_MOST_POINTS_SMOOTHED = 20_000
_LABELS = {"K": "√(K/π) − r", "g": "g", "K1": "K₁ − πr²", "K2": "K₂ − 2t"}


def _intensity(panel: Axes, pattern: Pattern) -> None:
    """Draw a kernel estimate of the intensity in space."""
    if pattern.window.time is not None:
        pattern = pattern.projections()[0]
    step, region = len(pattern) // _MOST_POINTS_SMOOTHED + 1, pattern.window.region
    some = pattern.select(np.arange(len(pattern)) % step == 0)
    at = region.pixel_centres(_PIXELS)
    values = np.where(region.contains(**at), step * kernel_intensity(some, at), np.nan)
    image = panel.imshow(values, origin="lower", extent=region.bounds, vmin=0, cmap="Blues")
    panel.figure.colorbar(image, ax=panel, shrink=0.8)
    draw_outlines(panel, region)
    panel.set(title="kernel intensity", frame_on=False)
    panel.locator_params(nbins=4)


def _summaries(fitted: Fitted) -> SecondOrderCurves:
    """The second-order curves to draw, out to twice the fitted range where the window allows."""
    pattern, model, window = fitted.pattern, fitted.model, fitted.pattern.window
    reach, lag = default_reach(pattern), None
    if fitted.status == Status.OK and fitted.is_complete:
        far, late = cast(StationaryModel, model).correlation_ranges(fitted.estimates)
        reach = min(reach, far)
        lag = None if window.time is None else min(window.duration / 4, late)
    statistics = ("K", "g") if window.time is None else ("K1", "K2")
    # The isotropic weights of a polygon take time for each of its vertices.
    correction = "translation" if len(window.region.edges) else "isotropic"
    limits = {"r_max": reach, "t_max": lag, "steps": 60}
    return SecondOrderCurves.read({"statistics": statistics, "correction": correction, **limits})


def _shown(name: str, at: Floats, values: Any) -> Floats:
    """Transform a curve for drawing, so that a Poisson process gives a flat line."""
    if name == "K":
        return np.sqrt(np.asarray(values) / math.pi) - at
    return np.asarray(values) - {"g": 0, "K1": math.pi * at**2, "K2": 2 * at}[name]


def _can_simulate(fitted: Fitted) -> bool:
    model, estimates = fitted.model, fitted.estimates
    return not (model.out_of_range(estimates) or model.is_extreme(estimates, fitted.pattern))


def _simulated(fitted: Fitted, method: SecondOrderCurves) -> Iterator[Mapping[str, Floats]]:
    """The curves of patterns simulated from the fit, for the envelopes."""
    if not _can_simulate(fitted):
        return
    rng = np.random.default_rng(0)
    with suppress(ValueError):  # a fit on the boundary may be too extreme to simulate
        for _ in activity.counted("pointwise envelopes", simulations_for(fitted.pattern)):
            if curves := method.fit(fitted.simulate(rng), Context(fitted.model)).curves:
                yield curves


def _curves(panels: Sequence[Axes], fitted: Fitted) -> None:
    """Draw the observed curves against the fitted model's, with pointwise envelopes."""
    method, window = _summaries(fitted), fitted.pattern.window
    observed = method.fit(fitted.pattern, Context(fitted.model)).curves
    usable = fitted.is_complete
    theory = method.truth(fitted.model, fitted.estimates, window) if usable else {}
    simulated = list(_simulated(fitted, method)) if usable else []
    for panel, (name, axes) in zip(
        panels, method.curves(fitted.model, window).items(), strict=True
    ):
        ((axis, at),) = axes.items()
        if simulated:
            band = _shown(name, at, [curves[name] for curves in simulated])
            panel.fill_between(
                at,
                *np.quantile(band, [0.025, 0.975], axis=0),
                color=ENVELOPE,
                label="95 % envelope",
            )
        if name in theory:
            panel.plot(
                at,
                _shown(name, at, theory[name]),
                "--",
                color=series_style(3)["color"],
                label="fitted",
            )
        if name in observed:
            panel.plot(at, _shown(name, at, observed[name]), color="black", label="observed")
        panel.axhline(1 if name == "g" else 0, color=GREY, linewidth=0.8, label="Poisson")
        panel.set(xlabel=axis, ylabel=_LABELS[name])
    panels[1].legend(frameon=False)


def _rate(panel: Axes, fitted: Fitted) -> None:
    """The intensity over time: a filter's, or else a kernel's."""
    pattern, model = fitted.pattern, fitted.model
    t = np.linspace(*pattern.window.interval, 501)[1:]
    if BAND[0] in fitted.curves:
        t = fitted.method.curves(model, pattern.window)[BAND[0]]["t"]
        draw_band(panel, t, [fitted.curves[name] for name in BAND], series_style(0)["color"])
    elif isinstance(model, LatentIntensityModel) and fitted.is_complete:
        draw_band(panel, t, model.filtered(fitted.estimates, pattern, t), series_style(0)["color"])
    else:
        times = Pattern(Window(time=pattern.window.time), t=pattern.t, check=False)
        panel.plot(t, kernel_intensity(times, {"t": t}, bandwidth=pattern.window.duration / 20))
        panel.set(title="kernel intensity", xlabel="t")
        return
    panel.set(title="intensity given the past, with its 95 % band", xlabel="t")


def _has_curves(fitted: Fitted) -> bool:
    return isinstance(fitted.model, StationaryModel) and fitted.pattern.window.space is not None


def draw_fit(fitted: Fitted, figure: Figure) -> Figure:
    """The pattern and its intensity, above any second-order curves against the fitted model's."""
    with house_style():
        rows = 2 if _has_curves(fitted) else 1
        figure.set(size_inches=(WIDTH, 3.5 * rows), layout_engine="constrained")
        top, *bottom = figure.subplots(rows, 2, squeeze=False)
        draw_pattern(top[0], fitted.pattern)
        top[0].set_title(f"{len(fitted.pattern):,} points")
        if fitted.pattern.window.space is None or isinstance(fitted.model, FilterableModel):
            _rate(top[1], fitted)
        else:
            _intensity(top[1], fitted.pattern)
        for panels in bottom:
            _curves(list(panels), fitted)
    return figure


def write_fit_page(fitted: Fitted, source: str, path: Path) -> None:
    """Write the HTML page of one fit. `source` is the name of the file of points."""
    with house_style():
        verdict, draws = envelope_verdict(fitted), fitted.sampled
        rescaling, profile = rescaling_verdict(fitted), profile_figure(fitted)
        has_envelopes = _has_curves(fitted) and fitted.is_complete and _can_simulate(fitted)
        page = PAGES.get_template("fit.html.j2").render(
            fit=fitted,
            source=source,
            picture=as_address(draw_fit(fitted, Figure())),
            simulations=simulations_for(fitted.pattern) if has_envelopes else 0,
            verdict=verdict,
            profile=profile and as_address(profile),
            rescaling=rescaling,
            rescaled=rescaling and rescaling.figure and as_address(rescaling.figure),
            chains=draws and as_address(chains_figure(fitted, draws)),
            parents=draws and as_address(parents_figure(fitted.pattern, draws)),
            envelopes=verdict and verdict.figure and as_address(verdict.figure),
        )
    write_text(path, page)
