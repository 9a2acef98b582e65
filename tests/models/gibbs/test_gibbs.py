import math

import numpy as np
import pytest
import shapely
from scipy import integrate, stats

from pointstudy import InputError, Pattern, Window, simulate
from pointstudy.api import build_model
from support import UNIT, assert_mean

STRAUSS = {"beta": 250, "gamma": 0.3, "radius": 0.05}
AREA = {"beta": 20, "eta": 4, "radius": 0.08}
SCALED = {"scaling": {"theta": "x"}}
CURVED = {"scaling": {"theta": "sin(4 * x) * y"}}
L_SHAPE = Window.polygon(shapely.Polygon([(0, 0), (1, 0), (1, 0.4), (0.5, 0.5), (0.4, 1), (0, 1)]))


def scale(theta, x):
    """(4.24)"""
    return math.sqrt(-math.expm1(-2 * theta) / (2 * theta)) * np.exp(theta * x)


def scaled_distances(theta, u, v):
    along = u[0] + np.linspace(0, 1, 33).reshape(-1, *[1] * np.ndim(v[0])) * (v[0] - u[0])
    mean = integrate.simpson(1 / scale(theta, along), dx=1 / 32, axis=0)
    return np.hypot(v[0] - u[0], v[1] - u[1]) * mean


def test_the_scale_is_that_of_the_thesis():
    scaling = build_model({"name": "strauss", **SCALED}).local_scale_in({"theta": 1.0839}, UNIT)
    assert scaling.at(np.zeros(1), np.zeros(1))[0] == pytest.approx(0.6391, abs=5e-5)


@pytest.mark.parametrize("distances", ["exact", "approximate"])
def test_the_conditional_intensity_counts_scaled_neighbours(distances):
    model = build_model({"name": "strauss", **SCALED, "distances": distances})
    pattern = simulate("poisson", {"intensity": 150}, seed=1)
    points, at = (pattern.x, pattern.y), np.random.default_rng(2).random((2, 200))
    gaps = np.array([scaled_distances(1.5, u, points) for u in at.T])
    if distances == "approximate":
        plain = np.hypot(at[0][:, None] - pattern.x, at[1][:, None] - pattern.y)
        gaps = 2 * plain / (scale(1.5, at[0])[:, None] + scale(1.5, pattern.x))
    values = {"beta": 9, "gamma": 0.9, "radius": 0.25, "theta": 1.5}
    expected = 9 * 0.9 ** (gaps <= 0.25).sum(axis=1) / scale(1.5, at[0]) ** 2
    np.testing.assert_allclose(model.papangelou(values, pattern, at), expected, 1e-6)


def test_the_uncovered_area_is_measured_in_the_local_scale():
    model = build_model({"name": "area_interaction", **SCALED})
    pattern, rng = simulate("poisson", {"intensity": 25}, seed=1), np.random.default_rng(1)
    values, errors = {"beta": 1, "eta": math.e, "radius": 0.1, "theta": 1.0}, []
    for u in rng.uniform(0.3, 0.7, (10, 2)):
        v = u[:, None] + 0.4 * (stats.qmc.Sobol(2, rng=rng).random(2**14).T - 0.5)
        v = v[:, scaled_distances(1, u, v) <= 0.1]
        free = np.all(
            [scaled_distances(1, p, v) > 0.1 for p in zip(pattern.x, pattern.y, strict=True)], 0
        )
        area = np.sum(free / scale(1, v[0]) ** 2) * 0.16 / 2**14
        found = math.log(model.papangelou(values, pattern, u)[0] * scale(1, u[0]) ** 2)
        errors.append(found - (1 - area / (math.pi * 0.01)))
    assert np.abs(errors).max() < 0.025
    assert abs(np.mean(errors)) < 0.008


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "values", "window", "count"),
    [
        ({"name": "strauss"}, STRAUSS, UNIT, 400),
        ({"name": "strauss"}, STRAUSS, Window.rectangle(0, 7, 0, 4), 20),
        ({"name": "strauss", **SCALED}, STRAUSS | {"theta": 1.5}, UNIT, 200),
        ({"name": "strauss", **CURVED, "sampler": "perfect"}, STRAUSS | {"theta": 1}, L_SHAPE, 300),
        ({"name": "hard_core"}, {"beta": 300, "radius": 0.05}, L_SHAPE, 300),
        ({"name": "area_interaction", "sweeps": 40}, AREA, UNIT, 400),
        (
            {"name": "area_interaction", **SCALED, "sweeps": 30},
            AREA | {"eta": 0.2, "theta": 1},
            UNIT,
            300,
        ),
    ],
)
def test_the_georgii_nguyen_zessin_identity(model, values, window, count):
    """E Σ h(x, X − x) = E ∫ h(u, X) λ(u | X) du, for h = 1, x and the number of near points."""
    model, rng, gaps, sums = build_model(model), np.random.default_rng(1), [], []

    def functions(x, y, pattern, own):
        from scipy.spatial import KDTree

        tree = KDTree(np.c_[pattern.x, pattern.y])
        return np.array(
            [x**0, x, tree.query_ball_point(np.c_[x, y], 0.07, return_length=True) - own]
        )

    for _ in range(count):
        pattern, at = model.simulate(values, window, rng), window.region.scatter(1500, rng)
        assert window.region.contains(pattern.x, pattern.y).all()
        sums.append(functions(pattern.x, pattern.y, pattern, 1).sum(axis=1))
        gaps.append(
            sums[-1] - functions(*at, pattern, 0) @ model.papangelou(values, pattern, at) / 1500
        )
    assert_mean(gaps, 0)
    assert np.std(gaps, axis=0)[0] / math.sqrt(count) < 0.02 * np.mean(sums, axis=0)[0]


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, SCALED])
def test_the_chain_agrees_with_perfect_simulation(options):
    values, found = STRAUSS | ({"theta": 1} if options else {}), []
    for sampler, count in (("chain", 500), ("perfect", 1500)):
        model, rng = (
            build_model({"name": "strauss", "sampler": sampler, **options}),
            np.random.default_rng(5),
        )
        patterns = [model.simulate(values, UNIT, rng) for _ in range(count)]
        found.append(
            [(len(p), p.x.mean(), np.log(model.papangelou(values, p)).sum()) for p in patterns]
        )
    assert (stats.ttest_ind(*found, equal_var=False).pvalue > 0.001).all()
    assert stats.levene(*(np.array(each)[:, 0] for each in found)).pvalue > 0.001


@pytest.mark.parametrize("sampler", ["chain", "perfect"])
def test_counts_where_every_pair_interacts(sampler):
    """There P(N = n) ∝ βⁿ γ^(n(n − 1)/2)/n!."""
    model, values = (
        build_model({"name": "strauss", "sampler": sampler}),
        {"beta": 4, "gamma": 0.6, "radius": 2},
    )
    rng, n = np.random.default_rng(1), np.arange(12)
    counts = np.array([len(model.simulate(values, UNIT, rng)) for _ in range(3000)])
    law = stats.poisson.pmf(n, 4) * 0.6 ** (n * (n - 1) / 2)
    assert_mean(counts[:, None] == n[:4], law[:4] / law.sum())


def test_a_short_chain_is_noticed():
    assert simulate("strauss", STRAUSS, seed=1).checks["chain_memory"] == 0
    with pytest.warns(UserWarning, match="outlived half the chain"):
        simulate({"name": "strauss", "sweeps": 2}, STRAUSS, seed=1)


def test_a_margin_removes_the_crowding_at_the_edge():
    def edge_shares(margin):
        model, rng = (
            build_model({"name": "hard_core", "sampler": "perfect", "margin": margin}),
            np.random.default_rng(1),
        )
        patterns = [model.simulate({"beta": 60, "radius": 0.1}, UNIT, rng) for _ in range(800)]
        return np.array([1 - UNIT.region.is_inner(p.x, p.y, 0.05).mean() for p in patterns])

    assert_mean(edge_shares(0.3), 0.19)
    assert edge_shares(0).mean() > 0.21


def test_attraction_is_refused_for_strauss():
    with pytest.raises(InputError, match="gamma: must be from 0 to 1"):
        simulate("strauss", STRAUSS | {"gamma": 1.2})
    assert isinstance(simulate("strauss", STRAUSS | {"gamma": 1}), Pattern)
