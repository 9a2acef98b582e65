"""The compiled, binned estimators against their printed criteria, minimised by scipy."""

import numpy as np
import pytest
from scipy.optimize import minimize

import brute_force
from pointstudy import Pattern, Status, Window, fit, simulate
from support import THOMAS, UNIT, answers, assert_mean, real_pattern

ESTIMATORS = {
    "mce-k": {"method": "minimum_contrast"},
    "mce-g": {"method": "minimum_contrast", "statistic": "g"},
    "cle": {"method": "composite_likelihood"},
    "ple": {"method": "palm_likelihood"},
}
every_estimator = pytest.mark.parametrize("settings", ESTIMATORS.values(), ids=ESTIMATORS)


def g(r, kappa, sigma):
    return 1 + np.exp(-(r**2) / (4 * sigma**2)) / (4 * np.pi * kappa * sigma**2)


def k(r, kappa, sigma):
    return np.pi * r**2 + (1 - np.exp(-(r**2) / (4 * sigma**2))) / kappa


def assert_minimises(found, criterion, start=(25, 0.03)):
    options = {"xatol": 1e-7, "fatol": 1e-13, "maxiter": 5000}
    best = np.exp(
        minimize(
            lambda p: criterion(*np.exp(p)), np.log(start), method="Nelder-Mead", options=options
        ).x
    )
    assert found.status == Status.OK
    np.testing.assert_allclose(
        [found.estimates[key] for key in ("kappa", "sigma", "nu")[: len(best)]], best, rtol=2e-3
    )


@pytest.fixture(scope="module")
def pattern():
    return simulate("thomas", {"kappa": 25, "nu": 5, "sigma": 0.03}, seed=5)


@pytest.mark.parametrize("correction", ["isotropic", "translation"])
@pytest.mark.parametrize(("statistic", "exponent"), [("K", 0.25), ("g", 0.5)])
def test_minimum_contrast(pattern, correction, statistic, exponent):
    r = 0.01 + 0.19 * (np.arange(3000) + 0.5) / 3000
    if statistic == "K":
        theory, estimate = k, brute_force.k_function(pattern, r, correction)
    else:
        theory, estimate = (
            g,
            brute_force.pair_correlation(pattern, r, correction, 0.15 / len(pattern) ** 0.5),
        )
    found = fit(
        pattern,
        "thomas",
        statistic=statistic,
        exponent=exponent,
        correction=correction,
        r_min=0.01,
        r_max=0.2,
    )
    assert_minimises(
        found, lambda *p: np.sum((estimate**exponent - theory(r, *p) ** exponent) ** 2)
    )
    assert found.estimates["kappa"] * found.estimates["nu"] == pytest.approx(len(pattern))


@pytest.mark.parametrize("correction", ["border", "translation"])
def test_likelihoods(pattern, correction):
    radius, count = 0.15, len(pattern)
    i, _, distance, weight = brute_force.weights(pattern, radius, "translation")
    centres = count
    if correction == "border":
        inner = np.min([pattern.x, 1 - pattern.x, pattern.y, 1 - pattern.y], axis=0) >= radius
        weight, centres = inner[i], inner.sum()

    def composite(kappa, sigma):
        return -np.sum(weight * np.log(g(distance, kappa, sigma) / k(radius, kappa, sigma)))

    def palm(kappa, sigma, nu):
        rate = kappa * nu
        return centres * rate * k(radius, kappa, sigma) - np.sum(
            weight * np.log(rate * g(distance, kappa, sigma))
        )

    settings = {"radius": radius, "correction": correction}
    assert_minimises(fit(pattern, "thomas", "composite_likelihood", **settings), composite)
    assert_minimises(fit(pattern, "thomas", "palm_likelihood", **settings), palm, (25, 0.03, 5))
    fixed = fit(pattern, "thomas", "palm_likelihood", intensity="observed", **settings)
    assert_minimises(fixed, lambda kappa, sigma: palm(kappa, sigma, count / kappa))


@every_estimator
@pytest.mark.parametrize("unit", [1e-6, 1000])
def test_the_unit_and_the_origin_do_not_matter(pattern, settings, unit):
    window = Window.rectangle(5000 * unit, 5001 * unit, 0, unit)
    moved = fit(
        Pattern(window, (pattern.x + 5000) * unit, pattern.y * unit), "thomas", **settings
    ).estimates
    back = {"kappa": moved["kappa"] * unit**2, "nu": moved["nu"], "sigma": moved["sigma"] / unit}
    assert back == pytest.approx(fit(pattern, "thomas", **settings).estimates, rel=1e-5)


@every_estimator
def test_no_clustering_is_a_boundary(settings):
    x, y = np.mgrid[0.05:1:0.1, 0.05:1:0.1].reshape(2, -1)
    assert fit(Pattern(UNIT, x, y), "thomas", **settings).status == Status.BOUNDARY
    patterns = [simulate("poisson", {"intensity": 200}, seed=seed) for seed in range(200)]
    assert sum(fit(p, "thomas", **settings).status == Status.BOUNDARY for p in patterns) >= 190


@every_estimator
@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_points(settings, count):
    assert (
        fit(Pattern(UNIT, [0.5] * count, [0.5] * count), "thomas", **settings).status
        == Status.TOO_FEW_POINTS
    )


@every_estimator
def test_a_large_window_finds_the_truth(settings):
    reach = {"r_max" if settings["method"] == "minimum_contrast" else "radius": 0.1}
    patterns = (simulate("thomas", THOMAS, (0, 6, 0, 6), seed=seed) for seed in range(40))
    found = [list(fit(p, "thomas", **settings, **reach).estimates.values()) for p in patterns]
    # Smoothing widens ĝ by about 1 %, whatever the window.
    assert_mean(found, list(THOMAS.values()), slack=0.015 * ("statistic" in settings))


@pytest.mark.parametrize("name", ["redwood", "bei"])
def test_thomas_fits_match_spatstat(name):
    known = answers(name)
    found = fit(real_pattern(name), "thomas", r_max=known["r_max"])
    assert found.estimates == pytest.approx(known["thomas"], rel=0.02)


@every_estimator
def test_cells_are_not_clustered(settings):
    assert fit(real_pattern("cells"), "thomas", **settings).status == Status.BOUNDARY
