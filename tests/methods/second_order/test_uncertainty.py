"""Stated uncertainty against the spread of the estimates over many patterns."""

import numpy as np
import pytest

from pointstudy import Window, fit, simulate
from pointstudy.geometry import Rectangle
from support import THOMAS, UNIT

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


@pytest.mark.slow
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
