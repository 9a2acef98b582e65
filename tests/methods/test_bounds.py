"""`bounds`, against criteria written out here and minimised over the same box by scipy."""

import numpy as np
import pytest
from scipy import optimize
from scipy.spatial.distance import cdist

import brute_force
from pointstudy import InputError, Status, fit, simulate
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from support import SMOOTH_HAWKES, THOMAS, write_study
from thomas_theory import g, k

CUBE = (0, 1, 0, 1, 0, 1)
SHOT_NOISE = {"mu": 50, "theta": 0.2, "sigma": 0.02, "t_star": 0.03}
STRAUSS = {"beta": 250, "gamma": 0.25, "radius": 0.05}


def best_in_box(criterion, box):
    starts = np.random.default_rng(0).uniform(*np.log(box).T, (8, len(box)))
    found = (
        optimize.minimize(lambda at: criterion(*np.exp(at)), start, bounds=np.log(box), tol=1e-14)
        for start in starts
    )
    return np.exp(min(found, key=lambda each: each.fun).x)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("method", ["minimum_contrast", "composite_likelihood"])
def test_the_estimate_is_the_best_in_a_random_box(method, seed):
    pattern = simulate("thomas", {"kappa": 25, "nu": 5, "sigma": 0.03}, seed=seed)
    centres = np.exp(np.random.default_rng(seed).normal(np.log([25, 0.03]), 0.6))
    box = np.outer(centres, [0.8, 1.25])
    r = 0.15 * (np.arange(1500) + 0.5) / 1500
    estimate = brute_force.k_function(pattern, r, "translation")
    _, _, distance, weight = brute_force.weights(pattern, 0.15, "translation")
    limit, criterion = {
        "minimum_contrast": ("r_max", lambda *p: np.sum((estimate**0.25 - k(r, *p) ** 0.25) ** 2)),
        "composite_likelihood": (
            "radius",
            lambda *p: -weight @ np.log(g(distance, *p) / k(0.15, *p)),
        ),
    }[method]
    settings = {limit: 0.15, "correction": "translation"}
    bounds = {"kappa": box[0].tolist(), "sigma": box[1].tolist()}
    found = fit(pattern, "thomas", method, bounds=bounds, **settings)
    expected = best_in_box(criterion, box)
    np.testing.assert_allclose([found.estimates[name] for name in bounds], expected, rtol=0.005)
    on_edge = np.isclose(expected[:, None], box).any()
    assert found.status == (Status.BOUNDARY if on_edge else Status.OK)
    assert ("bound" in found.message) == on_edge


CASES = {
    "thomas": ("thomas", THOMAS, (0, 1, 0, 1), "minimum_contrast"),
    "palm": ("thomas", THOMAS, (0, 1, 0, 1), "palm_likelihood"),
    "lgcp": ("lgcp", {"intensity": 300, "variance": 1, "beta": 15}, (0, 1, 0, 1), None),
    "matern": ("matern_hard_core_2", {"kappa": 300, "radius": 0.04}, (0, 1, 0, 1), None),
    "joint": ("space_time_shot_noise", SHOT_NOISE, CUBE, None),
    "refined": ("space_time_shot_noise", SHOT_NOISE, CUBE, "refined_contrast"),
    "hawkes": (SMOOTH_HAWKES, {"mu": 200, "kappa": 0.5, "alpha": 0.02, "beta": 0.02}, CUBE, None),
    "uniform": ("hawkes", {"mu": 200, "kappa": 0.5, "alpha": 0.02, "beta": 0.04}, CUBE, None),
    "poisson": ("poisson", {"intensity": 200}, (0, 1, 0, 1), None),
    "residuals": ("poisson", {"intensity": 200}, (0, 1, 0, 1), "stoyan_grabarnik"),
    "strauss": ("strauss", STRAUSS, (0, 1, 0, 1), None),
    "hard core": ("hard_core", {"beta": 200, "radius": 0.04}, (0, 1, 0, 1), None),
}


@pytest.mark.parametrize("case", CASES)
def test_every_search_stops_at_a_bound_and_ignores_a_wide_one(case):
    model, values, window, method = CASES[case]
    pattern = simulate(model, values, window, seed=1)
    free = fit(pattern, model, method)
    assert free.status == Status.OK
    for name in values.keys() - ({"intensity"} if case == "lgcp" else set()):
        value = free.estimates[name]
        held = fit(pattern, model, method, bounds={name: [value / 3, 0.9 * value]})
        assert held.status == Status.BOUNDARY or (name in ("alpha", "beta", "radius", "t_star"))
        assert value / 3 <= held.estimates[name] <= 0.9 * value
        if name != "radius":  # whose bounds are the grid's ends
            wide = fit(pattern, model, method, bounds={name: [value / 3, 1.5 * value]})
            assert wide.estimates == pytest.approx(free.estimates, rel=1e-4)


@pytest.mark.parametrize("bounds", [{"beta": [50, 150]}, {"beta": [400, 900], "gamma": [0.2, 0.9]}])
def test_the_pseudolikelihood_is_the_best_in_its_box(bounds):
    pattern = simulate("strauss", STRAUSS, seed=2)
    points, line = np.c_[pattern.x, pattern.y], (np.arange(300) + 0.5) / 300
    grid = np.stack(np.meshgrid(line, line), -1).reshape(-1, 2)
    own, others = ((cdist(at, points) <= 0.05).sum(axis=1) for at in (points, grid))

    def loss(beta, gamma):
        return beta * np.mean(gamma**others) - np.sum(np.log(beta * gamma ** (own - 1)))

    settings = {"radius": 0.05, "correction": "none", "dummies": 90_000}
    found = fit(pattern, "strauss", bounds=bounds, **settings).estimates
    expected = best_in_box(loss, [bounds["beta"], bounds.get("gamma", [0.01, 1])])
    np.testing.assert_allclose([found["beta"], found["gamma"]], expected, rtol=0.004)


def test_intervals_stay_within_the_bounds():
    pattern = simulate("thomas", THOMAS, seed=1)
    kappa = fit(pattern, "thomas").estimates["kappa"]
    ends = [0.9 * kappa, 1.1 * kappa]
    found = fit(pattern, "thomas", bounds={"kappa": ends}, std_errors=True, simulations=20)
    assert found.intervals["kappa"] == pytest.approx(ends)


def test_bounds_that_no_values_meet_give_no_estimate():
    found = fit(
        simulate("thomas", THOMAS, seed=1), "thomas", bounds={"kappa": [1, 2], "nu": [1, 2]}
    )
    assert (found.status, found.estimates) == (Status.NOT_CONVERGED, {})
    assert "no values within the bounds" in found.explanation


def test_a_study_works_out_the_bounds_in_each_scenario(tmp_path):
    boxes = [{"kappa": ["2 * kappa", "3*kappa"]}, {"kappa": ["kappa / 9", "kappa / 8"]}]
    methods = {"mce": {"name": "minimum_contrast", "bounds": boxes[0]}}
    methods["ple"] = {"name": "palm_likelihood", "bounds": boxes[1]}
    study = load_study(write_study(tmp_path, methods=methods))
    assert study.design.methods["mce"].method.settings == {
        "bounds": {"kappa": ["2 * kappa", "3 * kappa"]}
    }
    for scenario in study.scenarios:
        experiment = Experiment(study.design, scenario, 2.0)
        found = [experiment.fit(label, experiment.simulate(0), 0) for label in methods]
        ratios = [each.estimates["kappa"] / scenario["kappa"] for each in found]
        assert ratios == pytest.approx([2, 1 / 8])


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ([1, 2], "two ends for each name"),
        ({"kappa": 5}, "two ends for each name"),
        ({"kappa": [1, 2, 3]}, "two ends for each name"),
        ({"kappa": [9, 3]}, "must be below its upper"),
        ({"kapa": [1, 2]}, "kappa"),
        ({"kappa": [-2, -1]}, "must be above 0"),
        ({"kappa": [1, "many"]}, "many"),
        ({"kappa": [1, None]}, "None"),
    ],
)
def test_bad_bounds_are_named(bounds, message):
    with pytest.raises(InputError, match=f"bounds: .*{message}"):
        fit(simulate("thomas", THOMAS, seed=1), "thomas", bounds=bounds)


def test_what_the_first_step_decides_cannot_be_bounded():
    with pytest.raises(InputError, match="does not search for intensity"):
        fit(simulate("thomas", THOMAS, seed=1), "lgcp", bounds={"intensity": [1, 2]})
