"""Every simulator against its own theory: the mean count, the count's variance, and K."""

import numpy as np
import pytest
from scipy import stats

from pointstudy import Window
from pointstudy.geometry import Rectangle
from pointstudy.models.cluster.neyman_scott import CauchyCluster, MaternCluster, Thomas
from pointstudy.models.cluster.shot_noise import GammaShotNoise, InverseGaussianShotNoise
from pointstudy.models.cluster.sizes import Gamma
from pointstudy.models.cluster.variance_gamma import VarianceGammaCluster
from pointstudy.models.cox.log_gaussian import LogGaussian
from pointstudy.models.hard_core.matern import MaternI, MaternII
from pointstudy.models.poisson.log_linear import Poisson
from pointstudy.summaries.pairs import count_pairs
from shapes import ISLANDS
from support import THOMAS, assert_mean

WIDTH, HEIGHT = 1.5, 0.8
WINDOW = Window.rectangle(-1, WIDTH - 1, 2, HEIGHT + 2)
RADII = np.array([0.02, 0.05, 0.1, 0.25])

CASES = {
    "thomas": (Thomas(), THOMAS),
    "thomas-as-wide-as-the-window": (Thomas(), {"kappa": 4, "nu": 25, "sigma": 0.7}),
    "thomas-far-wider": (Thomas(), {"kappa": 0.01, "nu": 10_000, "sigma": 20}),
    "matern": (MaternCluster(), {"kappa": 30, "nu": 5, "radius": 0.06}),
    "matern-wide": (MaternCluster(), {"kappa": 0.05, "nu": 2000, "radius": 5}),
    "cauchy": (CauchyCluster(), {"kappa": 30, "nu": 5, "scale": 0.02}),
    "cauchy-wide": (CauchyCluster(), {"kappa": 1, "nu": 100, "scale": 1}),
    "variance-gamma": (VarianceGammaCluster(), {"kappa": 30, "nu": 5, "scale": 0.02}),
    "variance-gamma-wide": (VarianceGammaCluster(), {"kappa": 0.5, "nu": 200, "scale": 2}),
    "variance-gamma-pole": (
        VarianceGammaCluster(smoothness=-0.4),
        {"kappa": 0.01, "nu": 10_000, "scale": 10},
    ),
    "variance-gamma-smooth": (
        VarianceGammaCluster(smoothness=4),
        {"kappa": 0.1, "nu": 1000, "scale": 1},
    ),
    "gamma": (GammaShotNoise(), {"mu": 40, "theta": 0.2, "sigma": 0.03}),
    "gamma-wide": (GammaShotNoise(kernel="disc"), {"mu": 1, "theta": 0.01, "sigma": 2}),
    "inverse-gaussian": (InverseGaussianShotNoise(), {"mu": 50, "theta": 0.1, "sigma": 0.03}),
    "inverse-gaussian-wide": (InverseGaussianShotNoise(), {"mu": 3, "theta": 0.001, "sigma": 2}),
    "hard-core-1": (MaternI(), {"kappa": 200, "radius": 0.035}),
    "hard-core-2": (MaternII(), {"kappa": 400, "radius": 0.04}),
    "lgcp": (LogGaussian(), {"intensity": 100, "variance": 1, "beta": 10}),
    "lgcp-gaussian": (LogGaussian(covariance="gaussian"), {"mean": 4, "variance": 0.8, "beta": 10}),
    "lgcp-matern": (
        LogGaussian(covariance="matern", smoothness=0.8, resolution=4),
        {"mean": 4, "variance": 0.5, "beta": 12},
    ),
    "lgcp-wide": (
        LogGaussian(covariance="gaussian"),
        {"intensity": 50, "variance": 0.3, "beta": 1},
    ),
}


def count_variance(model, values):
    """λ|W| + λ² ∫ (g(u) − 1) |W ∩ (W + u)| du, by the midpoint rule."""
    u, v = np.meshgrid(*((np.arange(1000) + 0.5) / 1000 * side for side in (WIDTH, HEIGHT)))
    excess = (model.pair_correlation(values, np.hypot(u, v)) - 1) * (WIDTH - u) * (HEIGHT - v)
    intensity = model.intensity(values)
    return (intensity + intensity**2 * 4 * excess.mean()) * WINDOW.area


@pytest.mark.slow
@pytest.mark.parametrize(("model", "values"), CASES.values(), ids=CASES)
def test_moments(model, values):
    rng, intensity = np.random.default_rng(1), model.intensity(values)
    patterns = [model.simulate(values, WINDOW, rng) for _ in range(3000)]
    counts = np.array([len(pattern) for pattern in patterns])
    assert_mean(counts, intensity * WINDOW.area)
    assert_mean((counts - intensity * WINDOW.area) ** 2, count_variance(model, values))
    at_edge = [np.sum(~WINDOW.region.is_inner(p.x, p.y, 0.02)) for p in patterns]
    assert_mean(at_edge, intensity * (WINDOW.area - (WIDTH - 0.04) * (HEIGHT - 0.04)))
    # With the true intensity the estimate of K is unbiased.
    sums = [count_pairs(p, RADII[-1], "translation", RADII.size, RADII).counts for p in patterns]
    assert_mean(
        np.cumsum(sums, axis=1) / (intensity**2 * WINDOW.area),
        model.k_function(values, RADII).round(12),
    )


def test_thomas_theory_is_the_closed_form():
    expected = np.pi * RADII**2 + (1 - np.exp(-(RADII**2) / (4 * 0.02**2))) / 50
    np.testing.assert_allclose(Thomas().k_function(THOMAS, RADII), expected, rtol=1e-10)
    assert Thomas().intensity(THOMAS) == 300


def test_matern_ii_has_the_published_constants():
    model, values = MaternII(), {"kappa": 1, "radius": 0.5}
    assert model.intensity(values) == pytest.approx(0.6927, abs=5e-5)
    assert 0.6927 * (model.k_function(values, 1.0) - np.pi) == pytest.approx(-0.4940, abs=1e-4)


def test_gamma_clusters_have_log_series_sizes():
    sizes = Gamma(0.25).draw(np.ones(100_000), np.random.default_rng(4))
    assert_mean(sizes[:, None] == np.arange(1, 9), stats.logser.pmf(np.arange(1, 9), 1 / 1.25))


@pytest.mark.parametrize("correction", ["isotropic", "translation"])
def test_k_is_unbiased_in_a_polygon(correction):
    rng = np.random.default_rng(5)
    patterns = [Thomas().simulate(THOMAS, ISLANDS, rng) for _ in range(1500)]
    sums = [count_pairs(p, RADII[-1], correction, RADII.size, RADII).counts for p in patterns]
    assert_mean(
        np.cumsum(sums, axis=1) / (300**2 * ISLANDS.area), Thomas().k_function(THOMAS, RADII)
    )


@pytest.mark.parametrize(
    "window", [WINDOW, ISLANDS, Window(time=(1, 3)), Window(Rectangle(0, 2, 0, 1), (0, 0.7))]
)
def test_poisson_counts(window):
    rng = np.random.default_rng(2)
    counts = np.array(
        [len(Poisson().simulate({"intensity": 20}, window, rng)) for _ in range(4000)]
    )
    assert_mean(counts, 20 * window.volume)
    assert_mean((counts - 20 * window.volume) ** 2, 20 * window.volume)


def test_poisson_k():
    rng = np.random.default_rng(3)
    patterns = [Poisson().simulate({"intensity": 200}, WINDOW, rng) for _ in range(1000)]
    sums = [count_pairs(p, RADII[-1], "isotropic", RADII.size, RADII).counts for p in patterns]
    assert_mean(np.cumsum(sums, axis=1) / (200**2 * WINDOW.area), np.pi * RADII**2)
