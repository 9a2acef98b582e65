"""Fits with a trend, against the printed criteria written out on a lattice."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.signal import fftconvolve

import brute_force
from pointstudy import Pattern, Status, fit, simulate
from pointstudy.geometry import Raster
from pointstudy.summaries import k_function
from shapes import HILL, ISLANDS, lattice
from support import DATA, UNIT, answers, assert_mean, raster_in, real_pattern
from thomas_theory import assert_minimises, g, k

MODEL = {"name": "thomas", "trend": ["x", "y"]}
VALUES = {"kappa": 30, "nu": 15, "sigma": 0.025, "beta_x": 1.5, "beta_y": -1}
RADIUS, STEPS = 0.12, 600


def fitted_intensity(estimates, x, y):
    return np.exp(estimates["intercept"] + estimates["beta_x"] * x + estimates["beta_y"] * y)


def test_the_trend_maximises_the_poisson_likelihood():
    window = ISLANDS.with_covariates({"hill": HILL})
    model = {"name": "poisson", "trend": {"a": "hill", "b": "x * y"}}
    pattern = simulate(model, {"intensity": 900, "a": 0.5, "b": -1}, window, seed=1)
    x, y, area = lattice(window, 1000)
    at_nodes, at_points = (
        np.array([HILL.at(u, v), u * v, np.ones(u.size)])
        for u, v in ((x, y), (pattern.x, pattern.y))
    )
    best = minimize(
        lambda b: np.exp(b @ at_nodes).sum() * area - b @ at_points.sum(axis=1), [0, 0, 5], tol=1e-5
    ).x
    found = fit(pattern, model, "maximum_likelihood")
    names = ["a", "b", "intercept"]
    np.testing.assert_allclose([found.estimates[key] for key in names], best, atol=3e-3)
    information = at_nodes * np.exp(best @ at_nodes) @ at_nodes.T * area
    np.testing.assert_allclose(found.covariance[:3, :3], np.linalg.inv(information), rtol=0.02)


@pytest.mark.parametrize("correction", ["isotropic", "translation"])
def test_minimum_contrast(correction):
    pattern = simulate(MODEL, VALUES, seed=3)
    found = fit(pattern, MODEL, r_max=RADIUS, correction=correction)
    intensity = fitted_intensity(found.estimates, pattern.x, pattern.y)
    i, j, distance, weight = brute_force.weights(pattern, RADIUS, correction)
    r = RADIUS * (np.arange(2000) + 0.5) / 2000
    estimate = (distance <= r[:, None]) @ (weight / intensity[i] / intensity[j])
    np.testing.assert_allclose(
        k_function(pattern, r, correction=correction, intensity=intensity), estimate
    )
    assert_minimises(found, lambda *p: np.sum((estimate**0.25 - k(r, *p) ** 0.25) ** 2), (30, 0.02))
    peak = found.estimates["kappa"] * found.estimates["nu"]
    assert peak == pytest.approx(fitted_intensity(found.estimates, 1, 0))


@pytest.mark.parametrize("window", [UNIT, ISLANDS], ids=["square", "islands"])
@pytest.mark.parametrize("correction", ["none", "border"])
@pytest.mark.parametrize("method", ["composite_likelihood", "palm_likelihood"])
def test_likelihoods(window, correction, method):
    pattern = simulate(MODEL, VALUES | {"kappa": 80}, window, seed=4)
    found = fit(pattern, MODEL, method, radius=RADIUS, correction=correction)
    region, step = window.region, 1 / STEPS
    x, y = (np.mgrid[: int(1.5 * STEPS), :STEPS] + 0.5) * step
    field = fitted_intensity(found.estimates, x, y) * region.contains(x, y)
    clearance = RADIUS if correction == "border" else 0
    centres = region.is_inner(pattern.x, pattern.y, clearance) | (clearance == 0)
    if method == "composite_likelihood":
        inner = region.is_inner(x.ravel(), y.ravel(), clearance).reshape(x.shape) | (clearance == 0)
        sources = field * inner * step**2
    else:
        ends = [np.arange(size + 1) * step for size in x.shape]
        sources = np.histogram2d(pattern.x[centres], pattern.y[centres], ends)[0]
    by_lag = fftconvolve(field, sources[::-1, ::-1]) * step**2
    lag = np.hypot(
        *np.meshgrid(*(np.arange(1 - size, size) * step for size in x.shape), indexing="ij")
    )
    share = np.clip((RADIUS - lag) / step + 0.5, 0, 1)
    by_lag, lag = (by_lag * share)[share > 0], lag[share > 0]
    i, _, distance = brute_force.pairs(pattern, RADIUS)
    distance = distance[centres[i]]

    def criterion(kappa, sigma):
        mass = by_lag @ g(lag, kappa, sigma)
        mass = distance.size * np.log(mass) if method == "composite_likelihood" else mass
        return mass - np.log(g(distance, kappa, sigma)).sum()

    assert_minimises(found, criterion, (80, 0.025), rtol=6e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "minimum_contrast", "r_max": 0.1},
        {"method": "composite_likelihood", "radius": 0.1},
        {"method": "palm_likelihood", "radius": 0.1},
        {"method": "palm_likelihood", "radius": 0.1, "correction": "translation"},
    ],
)
def test_a_large_window_finds_the_truth(settings):
    model = {"name": "thomas", "trend": {"beta_x": "x / n", "beta_y": "sin(3 * y)"}}
    values = VALUES | {"nu": 8, "beta_y": 0.4}
    patterns = (simulate(model, values, UNIT.scaled(8), seed=seed) for seed in range(30))
    found = [fit(pattern, model, **settings).estimates for pattern in patterns]
    assert_mean([[each[key] for key in values] for each in found], list(values.values()))


def test_a_trend_alone_is_not_clustering():
    values = {"intensity": 1000, "beta_x": 2, "beta_y": -1}
    patterns = [simulate(MODEL | {"name": "poisson"}, values, seed=seed) for seed in range(40)]
    for method in ("minimum_contrast", "composite_likelihood", "palm_likelihood"):
        assert sum(fit(p, MODEL, method).status == Status.BOUNDARY for p in patterns) >= 37


@pytest.mark.parametrize("columns", [1, 2, 5, 10, 45, 49])
@pytest.mark.parametrize("slope", [-4, -3, 0.5, 2, 2.5, 3, 4, 7])
def test_the_slope_of_an_indicator_is_the_log_ratio_of_two_densities(columns, slope):
    indicator = np.tile(np.arange(50) < columns, (2, 1)).astype(float)
    window = UNIT.with_covariates({"road": Raster.of(indicator, (0, 1, 0, 1))})
    model, share = {"name": "poisson", "trend": {"b": "road"}}, columns / 50
    pattern = simulate(model, {"intensity": 200_000, "b": slope}, window, seed=1)
    on_road = np.mean(pattern.x < share)
    expected = np.log(on_road / share / (1 - on_road) * (1 - share))
    assert fit(pattern, model).estimates["b"] == pytest.approx(expected, abs=1e-6)


def test_a_trend_without_a_maximum_does_not_converge():
    on_edge = Pattern(UNIT, np.ones(20), np.linspace(0, 1, 20))
    assert fit(on_edge, MODEL).status == Status.NOT_CONVERGED


@pytest.mark.slow
def test_bei_matches_spatstat():
    known, plain = answers("bei")["two_step"], real_pattern("bei")
    rasters = {name: raster_in(DATA / f"bei-{name}.asc") for name in ("elev", "grad")}
    pattern = Pattern(plain.window.with_covariates(rasters), plain.x, plain.y)
    model = {"name": "thomas", "trend": list(rasters)}
    found = fit(pattern, model, r_max=100, correction="translation", std_errors=True)
    for ours, theirs in {
        "intercept": "(Intercept)",
        "beta_elev": "elev",
        "beta_grad": "grad",
    }.items():
        assert found.estimates[ours] == pytest.approx(known["coefficients"][theirs], rel=0.02)
        assert found.std_errors[ours] == pytest.approx(known["coefficient_se"][theirs], rel=0.02)
    for name in ("kappa", "sigma"):
        assert found.estimates[name] == pytest.approx(known[name], rel=0.02)
