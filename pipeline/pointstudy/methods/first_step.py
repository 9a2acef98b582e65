"""The first step of a two-step fit, which estimates the intensity."""

from pointstudy.geometry import Pattern
from pointstudy.methods.base import Status, Unfit
from pointstudy.models.trend import Terms
from pointstudy.summaries.quasi_likelihood import QuasiScore
from pointstudy.summaries.trend import LogLinear, fit_trend

MIN_POINTS = 5


def first_step(pattern: Pattern, terms: Terms) -> LogLinear:
    """The log-linear intensity, as if the points were Poisson. Raises `Unfit` if there is none."""
    if len(pattern) < MIN_POINTS + len(terms):
        raise Unfit(Status.TOO_FEW_POINTS)
    intensity = pattern.shared(fit_trend, terms)
    if not intensity.converged:
        raise Unfit(Status.NOT_CONVERGED, "the trend's Poisson likelihood has no maximum")
    return intensity


def after_quasi_step(pattern: Pattern, terms: Terms, score: QuasiScore) -> Pattern:
    """A copy of the pattern whose `first_step` is the quasi-likelihood's intensity."""
    intensity = score.intensity_of(pattern)
    if not intensity.converged:
        raise Unfit(Status.NOT_CONVERGED, "the trend's quasi-likelihood has no solution")
    return pattern.copy_sharing(intensity, fit_trend, terms)


def first_thetas(pattern: Pattern, terms: Terms) -> dict[str, float]:
    """The slopes θ̂₀ of a local scale c with these terms (Prokešová 2005, (4.13)).

    The intensity is about c⁻², so they are those of a log-linear trend, over −2.
    """
    slopes = first_step(pattern, terms).thinning.coefficients
    return dict(zip(dict(terms), (slopes / -2).tolist(), strict=True))
