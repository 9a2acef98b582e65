"""Stated uncertainty against the spread of the estimates over many patterns."""

import numpy as np
import pytest

import brute_force
from pointstudy import Window, fit, simulate
from pointstudy.geometry import Rectangle
from pointstudy.models.cluster.neyman_scott import CauchyCluster, MaternCluster
from pointstudy.models.hard_core.matern import MaternII
from support import THOMAS, UNIT, assert_mean

TRENDED = {"name": "thomas", "trend": {"b": "x / n"}}, THOMAS | {"b": 1.0}, UNIT.scaled(2)
BOX = Window(Rectangle(0, 1, 0, 1), (0, 3))
SPACE_TIME = (
    {"name": "space_time_shot_noise", "weights": "constant", "trend": "t"},
    {"mu": 60, "nu": 5, "sigma": 0.02, "t_star": 0.03, "beta_t": 0.2},
    BOX,
)
CASES = {
    "mce": (*TRENDED, {"method": "minimum_contrast", "r_max": 0.1}),
    "mce-g-bootstrap": (*TRENDED, {"method": "minimum_contrast", "statistic": "g", "r_max": 0.1}),
    "ple": ("thomas", THOMAS, UNIT.scaled(2), {"method": "palm_likelihood", "radius": 0.12}),
    "lgcp": ("lgcp", {"mean": 5.5, "variance": 1, "beta": 15}, UNIT.scaled(1.5), {"r_max": 0.15}),
    "refined": (*SPACE_TIME, {"method": "refined_contrast", "r_max": 0.08, "t_max": 0.036}),
    "joint": (*SPACE_TIME, {"method": "palm_likelihood", "radius": 0.08, "lag": 0.036}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_covariance_is_that_of_the_estimates(case):
    """The spread is taken at the first fit, so only the two simulations' noise of 7 % remains."""
    model, values, window, settings = CASES[case]
    kind = "bootstrap" if "bootstrap" in case else True
    first = fit(
        simulate(model, values, window, seed=0), model, std_errors=kind, simulations=200, **settings
    )
    fitted = {key: first.estimates[key] for key in values}
    patterns = (simulate(model, fitted, window, seed=seed) for seed in range(1, 251))
    estimates = np.array([list(fit(p, model, **settings).estimates.values()) for p in patterns])
    errors = np.array(list(first.std_errors.values()))
    np.testing.assert_allclose(errors, estimates.std(axis=0), rtol=0.25)
    assert np.mean(errors / estimates.std(axis=0)) == pytest.approx(1, abs=0.15)
    np.testing.assert_allclose(
        first.covariance / np.outer(errors, errors), np.corrcoef(estimates.T), atol=0.3
    )


def test_the_true_asymptotic_variances():
    assert MaternCluster().asymptotic_variance(
        {"kappa": 0.2, "nu": 5, "radius": 1}
    ) == pytest.approx(6)
    assert CauchyCluster().asymptotic_variance(
        {"kappa": 0.2, "nu": 5, "scale": 1}
    ) == pytest.approx(6, rel=1e-5)  # the far tail is lost to rounding in g
    assert MaternII().asymptotic_variance({"kappa": 1, "radius": 0.5}) == pytest.approx(
        0.3505, abs=1e-4
    )


@pytest.mark.parametrize(
    ("kernel", "correction", "w", "mass"),
    [
        ("cylinder", "isotropic", lambda r: 1 + 0 * r, np.pi),
        ("half_ball", "translation", lambda r: 1 - r**2, np.pi / 2),
        ("cone", "translation", lambda r: 1 - r, np.pi / 3),
    ],
)
def test_the_asymptotic_variance_estimate_is_the_printed_sum(kernel, correction, w, mass):
    values = {"kappa": 0.2, "nu": 5, "radius": 0.5}
    pattern = simulate("matern_cluster", values, (-5, 5, -5, 5), seed=1)
    _, _, distance, weight = brute_force.weights(pattern, 1.5, correction)
    rate = len(pattern) / 100
    expected = rate + w(distance / 1.5) @ weight / 100 - mass * (1.5 * rate) ** 2
    found = fit(
        pattern,
        "poisson",
        "asymptotic_variance",
        kernel=kernel,
        correction=correction,
        bandwidth=1.5,
    )
    assert found.estimates["asymptotic_variance"] == pytest.approx(expected, rel=1e-4)
    assert found.std_errors["intensity"] == pytest.approx(np.sqrt(expected / 100), rel=1e-4)


def test_its_interval_covers_the_intensity():
    values = {"kappa": 0.2, "nu": 5, "radius": 0.5}
    patterns = (
        simulate("matern_cluster", values, (0, 40, 0, 40), seed=seed) for seed in range(1000)
    )
    intervals = [
        fit(p, "poisson", "asymptotic_variance", bandwidth=1).intervals["intensity"]
        for p in patterns
    ]
    assert_mean([low <= 1 <= high for low, high in intervals], 0.95, errors=3)
