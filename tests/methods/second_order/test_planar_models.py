"""Every planar model with a g, by every estimator."""

import numpy as np
import pytest
import shapely

from pointstudy import Status, fit, simulate
from pointstudy.models.cox.log_gaussian import LogGaussian
from support import assert_mean

METHODS = {
    "mce-k": {"method": "minimum_contrast", "r_max": 0.15},
    "mce-g": {"method": "minimum_contrast", "r_max": 0.15, "statistic": "g", "bandwidth": 0.003},
    "cle": {"method": "composite_likelihood", "radius": 0.15, "correction": "none"},
    "ple": {"method": "palm_likelihood", "radius": 0.15, "intensity": "observed"},
}
MODELS = {
    "matern_cluster": {"kappa": 40, "nu": 5, "radius": 0.04},
    "cauchy_cluster": {"kappa": 40, "nu": 5, "scale": 0.01},
    "gamma_shot_noise": {"mu": 50, "theta": 0.25, "sigma": 0.02},
    "inverse_gaussian_shot_noise": {"mu": 70, "theta": 0.125, "sigma": 0.02},
    "lgcp": {"intensity": 200, "variance": 1, "beta": 20},
    "matern_hard_core_1": {"kappa": 200, "radius": 0.025},
    "matern_hard_core_2": {"kappa": 300, "radius": 0.04},
}


@pytest.mark.parametrize("model", MODELS)
def test_a_large_window_finds_the_truth(model):
    values = MODELS[model]
    patterns = [simulate(model, values, (0, 6, 0, 6), seed=seed) for seed in range(25)]
    for settings in METHODS.values():
        fits = [fit(pattern, model, **settings) for pattern in patterns]
        assert {each.status for each in fits} == {Status.OK}
        # A hard core is found almost exactly, so the gap to the closest pair shows.
        slack = 0.003 * ("hard_core" in model)
        assert_mean(
            [[f.estimates[key] for key in values] for f in fits], list(values.values()), slack=slack
        )


def test_the_crowded_branch_of_matern_i_is_told_from_the_sparse_one():
    pattern = simulate("matern_hard_core_1", {"kappa": 1000, "radius": 0.025}, (0, 8, 0, 8), seed=1)
    found = fit(pattern, "matern_hard_core_1", "composite_likelihood", radius=0.06)
    assert found.estimates["kappa"] == pytest.approx(1000, rel=0.05)


def test_a_poisson_pattern_has_no_hard_core():
    patterns = [simulate("poisson", {"intensity": 200}, seed=seed) for seed in range(40)]
    statuses = [fit(p, "matern_hard_core_2", "palm_likelihood").status for p in patterns]
    assert statuses.count(Status.BOUNDARY) >= 37


def test_the_log_gaussian_mean_follows_from_the_count():
    pattern = simulate("lgcp", MODELS["lgcp"], seed=1)
    found = fit(pattern, LogGaussian()).estimates
    assert found["mean"] == pytest.approx(np.log(len(pattern)) - found["variance"] / 2)


def test_the_default_radius_leaves_points_in_a_thin_polygon():
    ring = shapely.Point(0, 0).buffer(1) - shapely.Point(0, 0).buffer(0.8)
    pattern = simulate("thomas", {"kappa": 300, "nu": 6, "sigma": 0.01}, ring, seed=1)
    found = fit(pattern, "thomas", "palm_likelihood")
    assert found.estimates["sigma"] == pytest.approx(0.01, rel=0.15)
