"""The space-time simulator and theory against each other, and against Koubek's constants."""

import numpy as np
import pytest
from scipy import integrate

from pointstudy import Window
from pointstudy.geometry import Rectangle
from pointstudy.methods import Context
from pointstudy.models.cluster.space_time import SpaceTimeShotNoise
from pointstudy.models.trend import thinning_by
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from pointstudy.summaries import separability_ratio, space_time_k
from pointstudy.summaries.projected import Projected
from shapes import ISLANDS
from support import assert_mean

BOX = Window(Rectangle(0, 1.5, 1, 1.8), (2, 3))
GAMMA = {"mu": 40, "theta": 0.25, "sigma": 0.04, "t_star": 0.1}
R, T = np.array([0.03, 0.08, 0.2]), np.array([0.02, 0.06, 0.25])


@pytest.fixture(scope="module")
def koubek():
    study = load_study("koubek-2013")
    return [Experiment(study.design, scenario, 1) for scenario in study.scenarios]


@pytest.mark.parametrize(
    ("options", "values", "window"),
    [
        ({}, GAMMA, Window(ISLANDS.space, (0, 1))),
        ({"temporal_kernel": "triangular", "spatial_kernel": "disc"}, GAMMA, BOX),
        ({"temporal_kernel": "gaussian", "weights": "inverse_gaussian"}, GAMMA | {"mu": 80}, BOX),
        ({"weights": "truncated_gamma", "least_weight": 3}, GAMMA, BOX),
        ({"kernel": "ambit"}, {"mu": 0.3, "theta": 0.005, "sigma": 4, "t_star": 0.3}, BOX),
    ],
)
def test_moments(options, values, window):
    model, rng = SpaceTimeShotNoise(**options), np.random.default_rng(1)
    intensity = model.intensity(values)
    patterns = [model.simulate(values, window, rng) for _ in range(1500)]
    counts, mean = np.array([len(p) for p in patterns]), intensity * window.volume
    assert_mean(counts, mean)
    r, t = np.linspace(0, 1.8, 900), np.linspace(0, window.duration, 400)
    masses = np.diff(np.diff(model.excess(values, r, t), axis=0), axis=1)
    shares = window.region.mean_overlap((r[1:] + r[:-1]) / 2), 1 - (t[1:] + t[:-1]) / 2 / t[-1]
    assert_mean((counts - mean) ** 2, mean + mean * intensity * shares[0] @ masses @ shares[1])
    estimates = [
        space_time_k(p, R, T, correction="translation", intensity=intensity)
        if len(p) > 1
        else 0 * np.outer(R, T)
        for p in patterns
    ]
    assert_mean(estimates, model.k_function(values, R, T))


@pytest.mark.parametrize(
    "options", [{"kernel": "ambit"}, {"temporal_kernel": "truncated_exponential"}]
)
def test_k_is_the_integral_of_g(options):
    model = SpaceTimeShotNoise(**options)
    r, t = np.linspace(0, 0.05, 201), np.linspace(0, 0.07, 201)
    rings = model.pair_correlation(GAMMA, r, t) * 4 * np.pi * r[:, None]
    expected = integrate.simpson(integrate.simpson(rings, x=t), x=r)
    assert model.k_function(GAMMA, 0.05, 0.07).item() == pytest.approx(expected, rel=1e-4)
    assert model.excess(GAMMA, 9, 9).item() == pytest.approx(1 / 40, rel=1e-4)


def test_the_thesis_s_expected_counts():
    model, cube = SpaceTimeShotNoise(trend=["x", "y", "t"]), Window(Rectangle(0, 1, 0, 1), (0, 1))
    slopes = {"beta_x": 0.5, "beta_y": -1, "beta_t": 0.7}
    for mu, theta, points in ((50, 1 / 20, 357.7), (100, 1 / 40, 1431.0)):
        assert model.expected_points({"mu": mu, "theta": theta} | slopes, cube) == pytest.approx(
            points, abs=0.06
        )


def test_koubek_s_constants(koubek):
    points = [each.model.expected_points(each.values, each.window) for each in koubek]
    np.testing.assert_allclose(points, [100, 100, 101.22], atol=0.005)
    peaks = [each.model.pair_correlation(each.values, 0, 0).item() for each in koubek]
    np.testing.assert_allclose(peaks, [168.18, 287.48, 1668.7], rtol=5e-5)
    cone = np.pi / 3 * 0.1**3 / 3
    factors = [each.model.alpha(each.values) / cone**2 for each in koubek[1:]]
    np.testing.assert_allclose(factors, [820702, 4777600], rtol=2e-5)

    first = koubek[0]
    plain = Projected(first.model, first.values, thinning_by((), first.window, ()), first.window)
    assert (plain.c_t(), plain.c_s()) == pytest.approx((0.944377, 0.970551), abs=3e-5)
    margins = np.pi * R**2 + plain.excess_in_space(R), 2 * T + plain.excess_in_time(T)
    ratio = separability_ratio(first.model.k_function(first.values, R, T), *margins, R, T)
    np.testing.assert_allclose(ratio, 10.9103, rtol=5e-5)


@pytest.mark.parametrize("model", range(3))
def test_the_mean_estimates_are_the_theory_for_koubek_s_models(koubek, model):
    experiment = koubek[model]
    method = experiment.prepare("true-intensity").method
    names = ("K", "K1", "K2", "K_space", "K_time", "g_space", "g_time")
    method = method.model_copy(update={"statistics": names, "steps": 3})
    truth = method.truth(experiment.model, experiment.values, experiment.window)
    context = Context(experiment.model, truth=experiment.truth)
    fits = [method.fit(experiment.simulate(k), context).curves for k in range(1200)]
    for name in names:
        estimates = [curves.get(name, 0 * truth[name]) for curves in fits]
        # Smoothing lifts a convex g by a few per cent.
        assert_mean(estimates, truth[name], slack=0.04 * name.startswith("g"))
