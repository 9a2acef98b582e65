import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from pointstudy import InputError, Window, fit, simulate
from pointstudy.api import build_model
from pointstudy.methods.conditional import partitions
from support import SMOOTH_HAWKES, assert_mean

SG = "stoyan_grabarnik"
POLYNOMIAL = {"name": "inhomogeneous_poisson", "expression": "a*x^2 + b*y^2 + c*x + d*y + e"}
COEFFICIENTS = {"a": 1 / 3, "b": 2 / 3, "c": 1 / 2, "d": 1 / 4, "e": 1 / 5}
TRIANGLE = shapely.Polygon([(0, 0), (2, 0), (0, 1)])


def table(fits, field="estimates"):
    return np.array([list(getattr(each, field).values()) for each in fits])


@given(st.integers(0, 1000), st.integers(1, 5), st.integers(1, 3))
def test_closed_forms_of_the_homogeneous_process(seed, cells, periods):
    pattern = simulate("poisson", {"intensity": 20}, (0, 2, 0, 1, 0, 3), seed=seed)
    at = pattern.x, pattern.y, pattern.t
    counts = np.histogramdd(at, (cells, cells, periods), [(0, 2), (0, 1), (0, 3)])[0]
    volume, settings = 6 / counts.size, {"cells": cells, "time_cells": periods}
    # (22), which for one cell is the likelihood's maximum
    expected = np.sum(counts**2) / np.sum(counts * volume)
    assert fit(pattern, "poisson", SG, **settings).estimates["intensity"] == pytest.approx(
        expected, 1e-5
    )
    expected = np.sum(counts * (counts - 1)) / np.sum(counts * volume)
    found = fit(pattern, "poisson", SG, debias=True, **settings).estimates["intensity"]
    assert found == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize("method", [SG, "maximum_likelihood"])
def test_a_step_function_is_estimated_by_counts_over_volumes(method):
    model = {"name": "step_poisson", "x_breaks": 0.5, "t_breaks": [1]}
    window = Window(Window.polygon(TRIANGLE).space, (0, 3))
    levels = {f"gamma_{k}": 200.0 * k for k in (1, 2, 3, 4)}
    pattern = simulate(model, levels, window, seed=1)
    counts = np.bincount((pattern.x >= 0.5) + 2 * (pattern.t >= 1))
    volumes = np.array([7, 9, 14, 18]) / 16
    fitted = fit(pattern, model, method)
    np.testing.assert_allclose(table([fitted])[0], counts / volumes, 1e-5)
    np.testing.assert_allclose(table([fitted], "std_errors")[0], counts**0.5 / volumes, 1e-4)
    assert (abs(counts - volumes * list(levels.values())) < 4 * counts**0.5).all()


def test_both_criteria_are_minimised_as_by_scipy():
    pattern = simulate(POLYNOMIAL, COEFFICIENTS, (0, 1, 0, 1, 0, 1000), seed=4)
    x, y, start = pattern.x, pattern.y, list(COEFFICIENTS.values())
    design = np.array([x**2, y**2, x, y, x**0]).T

    def residuals(theta):
        sums = np.histogram2d(x, y, 4, [(0, 1)] * 2, weights=1 / (design @ theta))[0]
        return sums.ravel() - 1000 / 16

    def score(theta):
        return (1 / (design @ theta)) @ design - 1000 * np.array([1 / 3, 1 / 3, 0.5, 0.5, 1])

    expected = optimize.least_squares(residuals, start, xtol=1e-14, ftol=1e-14).x
    np.testing.assert_allclose(table([fit(pattern, POLYNOMIAL, SG)])[0], expected, atol=1e-4)
    expected = optimize.root(score, start).x
    np.testing.assert_allclose(table([fit(pattern, POLYNOMIAL)])[0], expected, atol=1e-4)


def test_debiasing_recovers_every_coefficient():
    patterns = [
        simulate(POLYNOMIAL, COEFFICIENTS, (0, 1, 0, 1, 0, 1000), seed=k) for k in range(80)
    ]
    fits = [fit(p, POLYNOMIAL, SG, cells=32, debias=True) for p in patterns]
    assert_mean(table(fits), list(COEFFICIENTS.values()))


@pytest.mark.parametrize("settings", [{"cells": 20}, {"bandwidth": 0.04}])
def test_debiased_standard_errors_allow_for_pairs(settings):
    patterns = (simulate("poisson", {"intensity": 200}, seed=k) for k in range(300))
    fits = [fit(pattern, "poisson", SG, debias=True, **settings) for pattern in patterns]
    assert_mean((table(fits) - 200) ** 2 - table(fits, "std_errors") ** 2, 0, errors=3)


@pytest.mark.parametrize(
    "sums",
    [
        lambda p, rng: partitions.under_kernels(p, 0.5, None),
        lambda p, rng: partitions.under_kernels(p, 0.8, 2.0),
        lambda p, rng: partitions.under_kernels(p, None, 1.0),
        lambda p, rng: partitions.in_voronoi_cells(p, 5, 2, rng),
    ],
)
def test_weighted_sums_estimate_their_volumes(sums):
    window = Window(Window.polygon(TRIANGLE).space, (0, 3))
    pattern = simulate("poisson", {"intensity": 5000}, window, seed=1)
    weights, volumes, _ = sums(pattern, np.random.default_rng(1))
    errors = np.sqrt((weights**2).sum(axis=1))
    assert (abs(weights.sum(axis=1) - 5000 * volumes) < 4 * errors).all()


def test_a_log_linear_trend_is_the_same_model_as_its_expression():
    trend = {"name": "poisson", "trend": ["x", "t"]}
    values = {"intensity": 600, "beta_x": 1.0, "beta_t": -0.5}
    pattern = simulate(trend, values, (0, 1, 0, 1, 0, 2), seed=2)
    written = {"name": "inhomogeneous_poisson", "expression": "exp(a + beta_x * x + beta_t * t)"}
    for method in (SG, "maximum_likelihood"):
        ours, theirs = fit(pattern, trend, method), fit(pattern, written, method)
        for name in ("beta_x", "beta_t"):
            assert ours.estimates[name] == pytest.approx(theirs.estimates[name], abs=1e-4)
            assert ours.std_errors[name] == pytest.approx(theirs.std_errors[name], rel=0.05)


def test_too_few_cells_are_warned_of():
    pattern = simulate(POLYNOMIAL, COEFFICIENTS, (0, 1, 0, 1, 0, 500), seed=1)
    with pytest.warns(UserWarning, match="4 cannot identify 5"):
        assert fit(pattern, POLYNOMIAL, SG, cells=2).status.word == "boundary"
    only_in_space = {"name": "inhomogeneous_poisson", "expression": "a + b + c * x"}
    assert "arbitrary" in fit(pattern, only_in_space, SG).message


def test_a_negative_rate_is_refused():
    with pytest.raises(InputError, match=r"is -0\.1 at x=0, y=0, and a rate must"):
        simulate(POLYNOMIAL, COEFFICIENTS | {"e": -0.1}, (0, 1, 0, 1, 0, 1))


@pytest.mark.slow
@pytest.mark.parametrize(("mu", "kappa"), [(1.0, 0.5), (0.2, 0.8)])
def test_the_hawkes_likelihood_has_its_rate_and_coverage(mu, kappa):
    values, spreads = {"mu": mu, "kappa": kappa, "alpha": 2.0, "beta": 0.02}, []
    truth = np.array(list(values.values()))
    for end in (250, 1000):
        patterns = (
            simulate(SMOOTH_HAWKES, values, (0, 1, 0, 1, 0, end), seed=end + k) for k in range(150)
        )
        fits = [fit(pattern, SMOOTH_HAWKES) for pattern in patterns]
        spreads.append(np.sqrt(np.mean((table(fits) - truth) ** 2, axis=0)))
    # Each log RMSE has a Monte Carlo error of 1/√300, and there are four parameters.
    assert np.log(spreads[0] / spreads[1]).mean() == pytest.approx(math.log(2), abs=0.15)
    ends = table(fits, "intervals")
    assert ((ends[..., 0] < truth) & (truth < ends[..., 1])).mean() == pytest.approx(0.95, abs=0.03)
    stated = np.sqrt(np.mean(table(fits, "std_errors") ** 2, axis=0))
    np.testing.assert_allclose(stated, spreads[1], rtol=0.2)


def test_uniform_kernels_are_found_to_the_nearest_jump():
    model, values = build_model("hawkes"), {"mu": 1.0, "kappa": 0.6, "alpha": 10.0, "beta": 0.05}
    pattern = simulate(model, values, (0, 1, 0, 1, 0, 600), seed=1)

    def likelihood(at):
        return np.log(model.conditional_intensity(at, pattern)).sum() - model.compensator(
            at, pattern
        )

    best = fit(pattern, model)
    assert list(best.std_errors) == ["mu", "kappa"]
    factors = np.linspace(0.97, 1.03, 25)
    others = (
        best.estimates | {"alpha": 10 * a, "beta": 0.05 * b} for a in factors for b in factors
    )
    assert likelihood(best.estimates) >= max(map(likelihood, others))
    whole = fit(pattern, model, integral="whole_mass").estimates
    assert whole["mu"] * 600 + whole["kappa"] * len(pattern) == pytest.approx(len(pattern))
    assert whole["kappa"] < best.estimates["kappa"]
    started = fit(pattern, model, start=SG).estimates
    assert likelihood(started) == pytest.approx(likelihood(best.estimates), abs=1)


def test_a_poisson_pattern_is_no_hawkes_process():
    patterns = (
        simulate("poisson", {"intensity": 1}, (0, 1, 0, 1, 0, 300), seed=k) for k in range(20)
    )
    assert sum(fit(pattern, SMOOTH_HAWKES).status.word == "ok" for pattern in patterns) <= 2


def test_the_brownian_sheet_has_its_covariance_and_drives_the_points():
    model = build_model({"name": "brownian_sheet_cox", "pixels": 8})
    values = {"alpha": -2, "beta": 3, "gamma": 4, "delta": 5, "eta": -6}
    window, rng = Window(Window.rectangle(0, 1, 0, 1).space, (0, 5)), np.random.default_rng(1)
    patterns = [model.simulate(values, window, rng) for _ in range(1500)]
    sheets = np.array([dict(p.window.covariates)["sheet"].values for p in patterns])
    assert_mean(sheets[:, 1, 6] * sheets[:, 5, 2], 50**2 * (1.5 / 8) * (2.5 / 8))
    assert_mean([np.sum(1 / model.conditional_intensity(values, p)) for p in patterns], 5)
    assert_mean([len(p) - model.compensator(values, p) for p in patterns], 0)


@pytest.mark.parametrize(
    ("expression", "values", "window", "exact"),
    [
        (
            "k / (t + c)^p",
            {"k": 100, "c": 0.05, "p": 1.1},
            (0, 365),
            1000 * (0.05**-0.1 - 365.05**-0.1),
        ),
        ("a + b * exp(-t / c)", {"a": 1, "b": 500, "c": 1}, (0, 1000), 1500),
        ("a + b * sin(2 * pi * t)^2 * x", {"a": 1, "b": 2}, (0, 1, 0, 1, 0, 64), 96),
        (
            "a + b * exp(-((x - 0.31)^2 + (y - 0.27)^2) / 5e-5)",
            {"a": 200, "b": 2e6},
            TRIANGLE,
            200 + 100 * math.pi,
        ),
    ],
)
def test_peaked_intensities_are_integrated_and_fitted(expression, values, window, exact):
    model = build_model({"name": "inhomogeneous_poisson", "expression": expression})
    pattern = simulate(model, values, window, seed=1)
    assert model.compensator(values, pattern) == pytest.approx(exact, rel=5e-4)
    fitted = fit(pattern, model)
    for name, value in values.items():
        assert abs(fitted.estimates[name] - value) < 3.5 * fitted.std_errors[name]


@pytest.mark.parametrize("method", [SG, "maximum_likelihood"])
def test_an_empty_step_has_no_intensity(method):
    model = {"name": "step_poisson", "t_breaks": 1}
    pattern = simulate(model, {"gamma_1": 50, "gamma_2": 1e-9}, (0, 2), seed=1)
    assert fit(pattern, model, method).estimates == pytest.approx(
        {"gamma_1": len(pattern), "gamma_2": 0}, abs=1e-3
    )
