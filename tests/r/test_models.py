"""Simulators in R, and our estimators on their patterns."""

import numpy as np
import pytest

from pointstudy import InputError
from pointstudy.rbridge.session import RError
from pointstudy.study.conformance import model_faults
from support import THOMAS, assert_mean

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("each_r")]

CLUSTERS = """
clusters <- function(window, kappa, nu, sigma, stretch = 1) {
  spatstat.random::rThomas(kappa, stretch * sigma, nu, win = window)
}"""
CONTRAST = {"f": {"name": "minimum_contrast", "model": "thomas", "r_max": 0.1}}
COUNT = "\nf <- function(pattern) c(rate = 1)"


def test_our_estimator_is_scored_on_spatstat_s_patterns(experiment_with):
    model = {"name": "clusters", "parameters": THOMAS}
    experiment = experiment_with(
        CLUSTERS, model=model, methods=CONTRAST, window={"x": [0, 3], "y": [0, 3]}
    )
    assert experiment.estimands("f") == THOMAS
    fits = [experiment.fit("f", experiment.simulate(k), k).estimates for k in range(30)]
    assert_mean([[fit[key] for key in THOMAS] for fit in fits], list(THOMAS.values()), slack=0.01)


def test_a_stated_intensity_is_scored_and_checked(experiment_with):
    def faults(intensity):
        model = {"name": "even", "mean_intensity": intensity, "parameters": {"rate": 40}}
        code = "even <- function(window, rate) spatstat.random::rpoispp(2 * rate, win = window)"
        experiment = experiment_with(code + COUNT, model=model)
        return experiment.truth.get("intensity"), list(model_faults(experiment))

    assert faults(None) == (None, [])
    assert faults("2 * rate") == (80, [])
    assert "its intensity says 40" in faults("rate")[1][0]


def test_a_simulator_that_sets_its_own_seed_is_found_out(experiment_with):
    code = "m <- function(window, rate) { set.seed(1); runifrect(rate, window) }"
    experiment = experiment_with(code + COUNT, model={"name": "m", "parameters": {"rate": 9}})
    assert list(model_faults(experiment)) == ["gives the same pattern for every seed"]


@pytest.mark.parametrize("window", [{"t": [5, 6]}, {"x": [0, 1], "y": [0, 1], "t": [5, 6]}])
def test_times_come_back_in_order_with_their_places(experiment_with, window):
    code = """m <- function(window, period, rate) {
      t <- runif(rate, period[1], period[2])
      if (is.null(window)) t else ppp(t - 5, 6 - t, window = window, marks = t)
    }"""
    model = {"name": "m", "parameters": {"rate": 20}}
    pattern = experiment_with(code + COUNT, model=model, window=window).simulate(0)
    assert len(pattern) == 20 and (np.diff(pattern.t) > 0).all()
    if "x" in window:
        np.testing.assert_array_equal(pattern.x, pattern.t - 5)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("data.frame(x = 1, y = 1)", "a model must return a ppp, not a data frame"),
        ("runifrect(9, square(0.9))", "a window of 0.81 times the area.*win = window"),
        ("ppp(2, 2, c(0, 3), c(0, 3))", r"outside the window.*X\[window\]"),
    ],
)
def test_a_bad_pattern_gets_a_clear_message(experiment_with, body, message):
    model = {"name": "m", "parameters": {"rate": 1}}
    experiment = experiment_with(f"m <- function(window, rate) {body}{COUNT}", model=model)
    with pytest.raises((RError, ValueError), match=message):
        experiment.simulate(0)


def test_parameters_and_options_are_told_apart(study_with):
    with pytest.raises(InputError, match="stretch: this is an option"):
        model = {"name": "clusters", "parameters": THOMAS | {"stretch": 2}}
        study_with(CLUSTERS, model=model, methods=CONTRAST)
    with pytest.raises(InputError, match="add `model: thomas`"):
        model = {"name": "clusters", "parameters": THOMAS}
        study_with(CLUSTERS, model=model, methods={"f": "minimum_contrast"})
