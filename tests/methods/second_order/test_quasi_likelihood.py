"""The setting `first_step: quasi`."""

import json
import subprocess

import numpy as np
import pytest
import shapely

from pointstudy import Pattern, Status, Window, fit, simulate
from pointstudy.api import build_model
from pointstudy.geometry import Raster
from pointstudy.summaries import quasi_likelihood
from pointstudy.summaries.quasi_likelihood import QuasiScore
from pointstudy.summaries.trend import fit_trend
from support import DATA, assert_mean, need, raster_in, real_pattern

SIDE = 32
CENTRES = (np.arange(SIDE) + 0.5) / SIDE
X, Y = np.meshgrid(CENTRES, CENTRES)
ROUGH = np.sin(5 * X) * np.cos(3 * Y) + np.random.default_rng(0).normal(0, 0.5, X.shape)
WINDOW = Window.rectangle(0, 1, 0, 1).with_covariates({"z": Raster.of(ROUGH, (0, 1, 0, 1))})
MODEL = {"name": "thomas", "trend": ["z"]}
VALUES = {"kappa": 25, "nu": 50, "sigma": 0.05, "beta_z": 0.6}
pytestmark = pytest.mark.filterwarnings("ignore:points are related over")


def score_with_known_g(pattern, values=VALUES):
    model = build_model(MODEL)
    return QuasiScore(pattern, model, values, fit_trend(pattern, model.trend))


def by_dense_matrices(pattern):
    """Solve Dᵀ V⁻¹ (Y − m) = 0 on the pixels. Also give the coefficients' covariance."""
    x, y = X.ravel(), Y.ravel()
    design = np.column_stack([np.ones(x.size), WINDOW.covariates[0][1].at(x, y)])
    counts = np.histogram2d(pattern.y, pattern.x, SIDE, [(0, 1), (0, 1)])[0].ravel()
    spread = 2 * VALUES["sigma"] ** 2 + 1 / (6 * SIDE**2)  # two pixels' own extent adds to it
    squares = (x - x[:, None]) ** 2 + (y - y[:, None]) ** 2
    excess = np.exp(-squares / (2 * spread)) / (2 * np.pi * spread * VALUES["kappa"])
    coefficients = np.array([np.log(len(pattern)), 0.0])
    for _ in range(12):
        m = np.exp(design @ coefficients) / x.size
        slopes = m[:, None] * design
        weights = np.linalg.solve(np.diag(m) + np.outer(m, m) * excess, slopes)
        covariance = np.linalg.inv(weights.T @ slopes)
        coefficients = coefficients + covariance @ weights.T @ (counts - m)
    return coefficients, covariance


def coefficients_of(intensity):
    described = intensity.thinning.describe(intensity.peak)
    return [described["intercept"], described["beta_z"]]


@pytest.fixture
def pixels_as_cells(monkeypatch):
    monkeypatch.setitem(quasi_likelihood._MOST_CELLS, 2, SIDE)


def test_it_solves_the_equation_that_dense_matrices_solve(pixels_as_cells):
    for seed in range(3):
        pattern = simulate(MODEL, VALUES, WINDOW, seed=seed)
        expected, covariance = by_dense_matrices(pattern)
        found = coefficients_of(score_with_known_g(pattern).intensity_of(pattern))
        assert (abs(found - expected) < 0.05 * np.sqrt(np.diag(covariance))).all()


def test_with_g_estimated_the_slope_is_unbiased_and_has_half_the_variance():
    patterns = [simulate(MODEL, VALUES, WINDOW, seed=seed) for seed in range(150)]
    poisson, quasi = (
        np.array([fit(p, MODEL, first_step=step).estimates["beta_z"] for p in patterns])
        for step in ("poisson", "quasi")
    )
    assert_mean(quasi, VALUES["beta_z"])
    gains = (poisson - VALUES["beta_z"]) ** 2 / 2 - (quasi - VALUES["beta_z"]) ** 2
    assert gains.mean() > 2 * gains.std() / np.sqrt(gains.size)


def test_the_slopes_error_is_that_of_the_theory():
    pattern = simulate(MODEL, VALUES, WINDOW, seed=1)
    found = fit(pattern, MODEL, first_step="quasi", std_errors=True, simulations=200)
    theory = np.sqrt(by_dense_matrices(pattern)[1][1, 1])
    # 200 simulations leave 5 % of noise, and the fitted g about as much.
    assert found.std_errors["beta_z"] == pytest.approx(theory, rel=0.2)
    low, high = found.intervals["beta_z"]
    assert high - low == pytest.approx(2 * 1.96 * theory, rel=0.25)


def test_cells_that_hold_whole_clusters_lose_nothing_to_the_poisson_score(monkeypatch):
    monkeypatch.setitem(quasi_likelihood._MOST_CELLS, 2, 4)
    values = VALUES | {"kappa": 100, "nu": 20, "sigma": 0.003}
    errors = []
    for seed in range(100):
        pattern = simulate(MODEL, values, WINDOW, seed=seed)
        both = (
            fit_trend(pattern, (("beta_z", "z"),)),
            score_with_known_g(pattern, values).intensity_of(pattern),
        )
        errors.append([coefficients_of(each)[1] - values["beta_z"] for each in both])
    poisson, quasi = np.mean(np.square(errors), axis=0)
    assert quasi < 1.2 * poisson


@pytest.mark.parametrize(
    "method",
    [
        *("minimum_contrast", "composite_likelihood", "palm_likelihood", "projection_contrast"),
        *("moller_ghorbani", "refined_contrast", "space_time_contrast"),
    ],
)
def test_every_two_step_method_takes_it_in_a_polygon(method):
    region = Window.polygon(shapely.Polygon([(0, 0), (1.5, 0.1), (1.2, 1.3), (0.1, 1)])).region
    if method in ("minimum_contrast", "composite_likelihood"):
        model, window = {"name": "thomas", "trend": ["x"]}, Window(region)
        values = {"kappa": 80, "nu": 12, "sigma": 0.015, "beta_x": -0.7}
    else:
        model, window = (
            {"name": "space_time_shot_noise", "trend": ["x", "t"]},
            Window(region, (0, 1)),
        )
        values = {
            "mu": 60,
            "theta": 0.04,
            "sigma": 0.02,
            "t_star": 0.04,
            "beta_x": -0.7,
            "beta_t": 1,
        }
    pattern = simulate(model, values, window, seed=2)
    poisson, quasi = (fit(pattern, model, method, first_step=step) for step in ("poisson", "quasi"))
    assert quasi.status == Status.OK
    assert quasi.estimates["beta_x"] != poisson.estimates["beta_x"]
    assert quasi.estimates["beta_x"] == pytest.approx(-0.7, abs=0.7)
    assert quasi.estimates["sigma"] == pytest.approx(values["sigma"], rel=0.25)


def test_terms_that_nearly_cancel_give_the_fit_of_terms_that_do_not():
    model = {"name": "thomas", "trend": {"b1": "x", "b2": "x**2"}}
    values = {"kappa": 50, "nu": 20, "sigma": 0.02, "b1": 1, "b2": -5}
    near = simulate(model, values, (-0.5, 0.5, 0, 1), seed=1)
    far = Pattern(Window.rectangle(999.5, 1000.5, 0, 1), near.x + 1000, near.y)
    expected, found = (fit(each, model, first_step="quasi") for each in (near, far))
    assert found.status == Status.OK
    for name in ("kappa", "sigma", "b2"):
        assert found.estimates[name] == pytest.approx(expected.estimates[name], rel=0.01)


def test_without_a_trend_or_without_clusters_it_changes_nothing():
    level = simulate("thomas", {"kappa": 50, "nu": 6, "sigma": 0.02}, seed=1)
    assert fit(level, "thomas", first_step="quasi").estimates == fit(level, "thomas").estimates
    poisson = simulate("poisson", {"intensity": 300}, WINDOW, seed=1)
    found = fit(poisson, MODEL, first_step="quasi")
    assert (found.status, found.estimates) == (Status.BOUNDARY, fit(poisson, MODEL).estimates)


IMPROVE = """
suppressMessages(library(spatstat))
given <- jsonlite::fromJSON(file("stdin"))
z <- im(given$z, xrange = c(0, 1), yrange = c(0, 1))
first <- kppm(ppp(given$x, given$y) ~ z, "Thomas")
better <- improve.kppm(first, type = "quasi", dimyx = 32, fast = FALSE)
cat(jsonlite::toJSON(unname(c(first$par, coef(better))), digits = 10))
"""


def test_it_agrees_with_spatstat_on_the_same_pixels_and_the_same_g(pixels_as_cells):
    pattern = simulate(MODEL, VALUES, WINDOW, seed=4)
    z = WINDOW.covariates[0][1].at(X.ravel(), Y.ravel()).reshape(X.shape)
    given = json.dumps({"x": pattern.x.tolist(), "y": pattern.y.tolist(), "z": z.tolist()})
    printed = subprocess.check_output([need("Rscript"), "-e", IMPROVE], input=given, text=True)
    kappa, variance, *expected = json.loads(printed)
    values = VALUES | {"kappa": kappa, "sigma": variance**0.5}
    found = coefficients_of(score_with_known_g(pattern, values).intensity_of(pattern))
    assert found == pytest.approx(expected, abs=0.004)


IMPROVE_BEI = """
suppressMessages(library(spatstat))
first <- kppm(bei ~ elev + grad, "Thomas", data = bei.extra)
better <- improve.kppm(first, type = "quasi", dimyx = c(25, 50), fast = FALSE, vcov = TRUE)
cat(jsonlite::toJSON(unname(cbind(coef(better), sqrt(diag(vcov(better))))), digits = 10))
"""


@pytest.mark.slow
def test_bei_is_as_close_to_spatstat_as_its_coarser_cells_allow():
    plain = real_pattern("bei")
    rasters = {name: raster_in(DATA / f"bei-{name}.asc") for name in ("elev", "grad")}
    pattern = Pattern(plain.window.with_covariates(rasters), plain.x, plain.y)
    model = {"name": "thomas", "trend": list(rasters)}
    found = fit(pattern, model, first_step="quasi", std_errors=True)
    rows = json.loads(subprocess.check_output([need("Rscript"), "-e", IMPROVE_BEI], text=True))
    for name, (estimate, error) in zip(("intercept", "beta_elev", "beta_grad"), rows, strict=True):
        assert found.estimates[name] == pytest.approx(estimate, abs=error)
        assert found.std_errors[name] == pytest.approx(error, rel=0.2)
