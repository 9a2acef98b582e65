"""The space-time estimators against the thesis's formulas, written out and minimised by scipy."""

import numpy as np
import pytest
from scipy.optimize import minimize

import brute_force
from pointstudy import InputError, Pattern, Status, Window, fit, simulate
from pointstudy.geometry import Rectangle
from support import assert_mean

CUBE = Window(Rectangle(0, 1, 0, 1), (0, 1))
MODEL = {"name": "space_time_shot_noise", "trend": ["x", "t"]}
VALUES = {"mu": 50, "theta": 0.1, "sigma": 0.02, "t_star": 0.03, "beta_x": 0.5, "beta_t": 0.7}
LIMITS = {"r_max": 0.08, "t_min": 0.002, "t_max": 0.036}
R, T = (
    low + (high - low) * (np.arange(1500) + 0.5) / 1500 for low, high in ((0, 0.08), (0.002, 0.036))
)
METHODS = [
    "projection_contrast",
    "moller_ghorbani",
    "refined_contrast",
    "space_time_contrast",
    "composite_likelihood",
    "palm_likelihood",
]


def in_space(r, sigma):
    return 1 - np.exp(-(r**2) / (4 * sigma**2))


def in_time(t, t_star):
    return 1 - np.maximum(1 - t / t_star, 0) ** 2


def least(criterion, start):
    options = {"xatol": 1e-6, "fatol": 1e-6, "maxiter": 3000}
    return np.exp(
        minimize(
            lambda p: criterion(*np.exp(p)), np.log(start), method="Nelder-Mead", options=options
        ).x
    )


def match(estimate, poisson, shape, at, start, excess=False):
    """The amplitude and the scale."""
    base = 0 if excess else poisson
    target = np.maximum(estimate - poisson + base, 0) ** 0.25
    return least(lambda a, s: np.sum((target - (base + a * shape(at, s)) ** 0.25) ** 2), start)


class Sums:
    """One pattern's fitted trend and translation-corrected pairs."""

    def __init__(self):
        self.pattern = p = simulate(MODEL, VALUES, CUBE, seed=2)
        found = fit(p, MODEL | {"name": "poisson"}, "maximum_likelihood").estimates
        self.peak, self.slope = found["intensity"], found["beta_t"]
        self.f1, self.f2 = np.exp(found["beta_x"] * (p.x - 1)), np.exp(self.slope * (p.t - 1))
        self.m1, self.m2 = (-np.expm1(-b) / b for b in (found["beta_x"], self.slope))
        self.intensity = self.peak * self.f1 * self.f2
        self.late, self.lags = brute_force.lag_weights(p, "translation")
        dx, dy = abs(p.x - p.x[:, None]), abs(p.y - p.y[:, None])
        self.far, self.distances = (self.late > 0) / (1 - dx) / (1 - dy), np.hypot(dx, dy)

    def k(self, separations, weights, intensity, at):
        shares = weights / np.outer(intensity, intensity)
        return np.histogram(separations, np.append(-1, at), weights=shares)[0].cumsum()

    def c_s(self, t_star, slope):
        s = (np.arange(3000) + 0.5) / 3000
        f = np.exp(slope * s)
        return f @ np.maximum(1 - abs(s - s[:, None]) / t_star, 0) @ f / t_star / f.sum() ** 2


@pytest.fixture(scope="module")
def sums():
    return Sums()


def assert_found(found, sums, space, time, alpha):
    assert found.status == Status.OK
    expected = dict(zip(("psi_0", "sigma", "xi_0", "t_star"), (*space, *time), strict=True))
    expected |= {"mu": 1 / alpha, "theta": 1 / alpha / sums.peak}
    assert {key: found.estimates[key] for key in expected} == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("time_contrast", ["K", "excess"])
def test_projection(sums, time_contrast):
    k_s = sums.k(sums.distances, sums.far, sums.peak * sums.f1 * sums.m2, R)
    k_t = sums.k(sums.lags, sums.late, sums.peak * sums.f2 * sums.m1, T)
    space = match(k_s, np.pi * R**2, in_space, R, (0.02, 0.02))
    time = match(k_t, 2 * T, in_time, T, (0.02, 0.03), time_contrast == "excess")
    found = fit(sums.pattern, MODEL, "projection_contrast", time_contrast=time_contrast, **LIMITS)
    assert_found(found, sums, space, time, space[0] / sums.c_s(time[1], sums.slope))


def test_moller_ghorbani(sums):
    space = match(
        sums.k(sums.distances, sums.far, sums.intensity, R), np.pi * R**2, in_space, R, (0.02, 0.02)
    )
    time = match(sums.k(sums.lags, sums.late, sums.intensity, T), 2 * T, in_time, T, (0.02, 0.03))
    found = fit(sums.pattern, MODEL, "moller_ghorbani", **LIMITS)
    assert_found(found, sums, space, time, space[0] / (1 - time[1] / 3))


@pytest.mark.parametrize("method", ["refined_contrast", "space_time_contrast"])
def test_contrasts_on_sections(sums, method):
    both = sums.far * sums.late
    if method == "refined_contrast":
        k_s, poisson = sums.k(sums.distances, sums.far, sums.peak * sums.f1 * sums.m2, R), 1
    else:
        k_s, poisson = sums.k(sums.distances, both * (sums.lags <= 0.036), sums.intensity, R), 0.072
    space = match(k_s, poisson * np.pi * R**2, in_space, R, (0.02, 0.02))
    k_t = sums.k(sums.lags, both * (sums.distances <= 0.06), sums.intensity, T)
    time = match(k_t, 2 * np.pi * 0.06**2 * T, in_time, T, (0.02, 0.03))
    found = fit(sums.pattern, MODEL, method, radius=0.06, **LIMITS)
    assert_found(found, sums, space, time, time[0] / in_space(0.06, space[1]))


@pytest.mark.parametrize("method", ["composite_likelihood", "palm_likelihood"])
def test_grouping_the_pairs_barely_moves_the_likelihood_s_maximum(sums, method):
    near = (sums.distances <= 0.08) & (sums.lags <= 0.036) & (sums.late > 0)
    weights = (sums.far * sums.late / np.outer(sums.intensity, sums.intensity))[near]
    r, t = sums.distances[near], sums.lags[near]

    def criterion(mu, sigma, t_star):
        peak = 1 / (mu * 4 * np.pi * sigma**2 * t_star)
        g = 1 + peak * np.exp(-(r**2) / (4 * sigma**2)) * np.maximum(1 - t / t_star, 0)
        k = 2 * np.pi * 0.08**2 * 0.036 + in_space(0.08, sigma) * in_time(0.036, t_star) / mu
        return (
            weights.sum() * np.log(k) if method == "composite_likelihood" else k
        ) - weights @ np.log(g)

    found = fit(sums.pattern, MODEL, method, radius=0.08, lag=0.036).estimates
    expected = least(criterion, (50, 0.02, 0.03))
    # The composite likelihood sees mu only in the few pairs of different clusters.
    assert found["mu"] == pytest.approx(
        expected[0], rel=0.04 if method == "composite_likelihood" else 0.005
    )
    np.testing.assert_allclose([found["sigma"], found["t_star"]], expected[1:], rtol=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "method", "settings"),
    [
        ({"temporal_kernel": "gaussian", "trend": {"b": "t / n"}}, "refined_contrast", {}),
        ({"spatial_kernel": "disc", "trend": {"b": "x * t / n^2"}}, "space_time_contrast", {}),
        ({"kernel": "ambit", "weights": "inverse_gaussian"}, "palm_likelihood", {}),
        ({"temporal_kernel": "triangular"}, "composite_likelihood", {}),
        ({"weights": "truncated_gamma"}, "palm_likelihood", {"domain": "projections"}),
    ],
)
def test_a_large_window_finds_the_truth_with_limits_from_the_data(options, method, settings):
    model = {"name": "space_time_shot_noise", **options}
    values = {"mu": 30, "theta": 0.125, "sigma": 0.02, "t_star": 0.01}
    values |= dict.fromkeys(options.get("trend", ()), 1.0)
    patterns = (simulate(model, values, CUBE.scaled(3), seed=seed) for seed in range(30))
    found = [fit(pattern, model, method, **settings).estimates for pattern in patterns]
    assert_mean([[each[key] for key in values] for each in found], list(values.values()))


@pytest.mark.parametrize("method", METHODS)
def test_the_units_do_not_matter(sums, method):
    p, model = sums.pattern, "space_time_shot_noise"
    window = Window(Rectangle(5000, 6000, 0, 1000), (7, 7.01))
    moved = fit(
        Pattern(window, 5000 + 1000 * p.x, 1000 * p.y, 7 + p.t / 100), model, method
    ).estimates
    back = [moved["mu"] * 1e4, moved["theta"], moved["sigma"] / 1000, moved["t_star"] * 100]
    np.testing.assert_allclose(back, list(fit(p, model, method).estimates.values())[:4], rtol=2e-3)


@pytest.mark.parametrize("method", METHODS)
def test_no_clustering_is_a_boundary(method):
    patterns = [simulate("poisson", {"intensity": 400}, CUBE, seed=seed) for seed in range(40)]
    statuses = [fit(pattern, "space_time_shot_noise", method).status for pattern in patterns]
    assert statuses.count(Status.BOUNDARY) >= 38


@pytest.mark.parametrize(
    ("options", "settings", "message"),
    [
        ({"kernel": "ambit"}, {}, "needs a separable kernel"),
        ({"trend": {"b": "x * t"}}, {}, "do not mix space with time"),
        ({}, {"t_max": 2}, "longer than the window"),
        ({"decay": 3}, {}, "temporal_kernel: truncated_exponential"),
    ],
)
def test_refusals(sums, options, settings, message):
    with pytest.raises(InputError, match=message):
        fit(
            sums.pattern,
            {"name": "space_time_shot_noise", **options},
            "refined_contrast",
            **settings,
        )


def test_rounded_times_are_spread_when_read_and_otherwise_doubted():
    values, window = {"mu": 2, "theta": 0.1, "sigma": 0.02, "t_star": 4}, (0, 1, 0, 1, 0, 30)
    exact = simulate("space_time_shot_noise", values, window, seed=1)
    tied = Pattern(exact.window, exact.x, exact.y, np.floor(exact.t) + 0.5)
    with pytest.warns():
        kept = fit(
            np.c_[tied.x, tied.y, tied.t], "space_time_shot_noise", window=window, time_step=0
        )
    assert "resolution" in kept.message
    with pytest.warns():
        found = fit(np.c_[tied.x, tied.y, tied.t], "space_time_shot_noise", window=window)
    # Spreading adds up to a step at each end of a cluster.
    assert found.status == Status.OK and 4 < found.estimates["t_star"] < 5.5


def test_clusters_below_the_least_weight_are_a_boundary(sums):
    model = {"name": "space_time_shot_noise", "weights": "truncated_gamma", "least_weight": 50}
    assert fit(sums.pattern, model).status == Status.BOUNDARY
