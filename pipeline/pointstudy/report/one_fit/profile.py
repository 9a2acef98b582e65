"""The profile pseudolikelihood on the page of a Gibbs fit (Prokešová 2005, Figure 4.7)."""

import numpy as np
from matplotlib.figure import Figure

from pointstudy.methods.base import Status
from pointstudy.methods.fitted import Fitted
from pointstudy.methods.gibbs.pseudolikelihood import Pseudolikelihood
from pointstudy.models.papangelou import PapangelouModel
from pointstudy.report.canvas import GREY, WIDTH, series_style


def profile_figure(fitted: Fitted) -> Figure | None:
    """The pseudolikelihood, β̂ and the strength at each radius. None if none was searched for."""
    method, model = fitted.method, fitted.model
    if not (isinstance(method, Pseudolikelihood) and isinstance(model, PapangelouModel)):
        return None
    if method.radius or not model.strength or fitted.status > Status.BOUNDARY:
        return None
    profile = method.profile_of(fitted, fitted.pattern, model)
    exists = np.isfinite(profile.values)
    curves = {
        "log pseudolikelihood less Poisson's": profile.values - profile.poisson,
        "beta": profile.betas,
        model.strength: profile.strengths,
    }
    figure = Figure((WIDTH, 2.9), layout="constrained")
    panels = figure.subplots(1, 3)
    for panel, (title, values) in zip(panels, curves.items(), strict=True):
        panel.plot(profile.radii, np.where(exists, values, np.nan), color="black")
        panel.axvline(fitted.estimates["radius"], color=series_style(1)["color"], linestyle="--")
        panel.set(title=title, xlabel="radius")
        panel.locator_params(nbins=4)
    panels[2].axhline(1, color=GREY, linewidth=0.8)
    if model.by_area:
        panels[1].set_yscale("log")
        panels[2].set_yscale("log")
    return figure
