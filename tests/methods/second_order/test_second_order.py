"""The compiled, binned estimators against their printed criteria, minimised by scipy."""

import numpy as np
import pytest

import brute_force
from pointstudy import Pattern, Status, Window, fit, simulate
from pointstudy.summaries import k_function
from support import THOMAS, UNIT, answers, assert_mean, real_pattern
from thomas_theory import assert_minimises, g, k

ESTIMATORS = {
    "mce-k": {"method": "minimum_contrast"},
    "mce-g": {"method": "minimum_contrast", "statistic": "g"},
    "cle": {"method": "composite_likelihood"},
    "ple": {"method": "palm_likelihood"},
}
every_estimator = pytest.mark.parametrize("settings", ESTIMATORS.values(), ids=ESTIMATORS)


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


def test_unordered_pairs_count_once_if_either_point_is_inner(pattern):
    i, j, distance = brute_force.pairs(pattern, 0.15)
    inner = UNIT.region.is_inner(pattern.x, pattern.y, 0.15)
    distance = distance[(i < j) & (inner[i] | inner[j])]

    def palm(kappa, sigma, nu):
        expected = inner.sum() * kappa * nu * k(0.15, kappa, sigma)
        return expected - np.log(kappa * nu * g(distance, kappa, sigma)).sum()

    found = fit(pattern, "thomas", "palm_likelihood", radius=0.15, pairs="unordered")
    assert_minimises(found, palm, (25, 0.03, 3))


def test_limits_chosen_from_the_data(pattern):
    closest = brute_force.pairs(pattern, 0.1)[2].min()
    by_name, by_number = (
        fit(pattern, "thomas", statistic="g", r_min=r).estimates for r in ("closest", closest)
    )
    assert by_name == pytest.approx(by_number)
    r = np.linspace(0.02, 0.25, 2000)
    estimate = brute_force.pair_correlation(pattern, r, "isotropic", 0.15 / len(pattern) ** 0.5)
    radii = ("data", r[np.argmax(estimate < 1)])
    by_name, by_number = (
        fit(pattern, "thomas", "composite_likelihood", radius=r, correction="none").estimates
        for r in radii
    )
    assert by_name == pytest.approx(by_number, rel=0.01)


def test_variance_weights_are_one_over_the_variance(pattern):
    r, settings = 0.2 * (np.arange(500) + 0.5) / 500, {"r_max": 0.2, "r_min": 0.01}
    pilot, rng = fit(pattern, "thomas", **settings).estimates, np.random.default_rng(7)
    variance = np.var(
        [k_function(simulate("thomas", pilot, seed=rng), r) for _ in range(100)], axis=0
    )
    weights, estimate = (
        np.where(r > 0.01, 1 / np.maximum(variance, 1e-300), 0),
        k_function(pattern, r),
    )
    found = fit(pattern, "thomas", weights="variance", seed=7, **settings)
    assert_minimises(found, lambda *p: weights @ (estimate - k(r, *p)) ** 2, rtol=5e-3)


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


@pytest.mark.parametrize("name", ["redwood", "bei", "chorley", "clmfires"])
@pytest.mark.parametrize("model", ["thomas", "matern_cluster"])
def test_fits_match_spatstat(name, model):
    known = answers(name)
    found = fit(real_pattern(name), model, r_max=known["r_max"])
    assert found.estimates == pytest.approx(known[model], rel=0.02)


@every_estimator
def test_cells_are_not_clustered(settings):
    assert fit(real_pattern("cells"), "thomas", **settings).status == Status.BOUNDARY
