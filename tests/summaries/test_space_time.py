import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import brute_force
from pointstudy import Pattern, Window
from pointstudy.geometry import Rectangle
from pointstudy.models.cluster.space_time import SpaceTimeShotNoise
from pointstudy.summaries import marginal_k, normalised_sections, space_time_k

WINDOW = Window(Rectangle(0, 2, 0, 1), (5, 8))


@settings(max_examples=16)
@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([2, 30, 300]),
    lag=st.sampled_from([0.05, 0.4, 2.5]),
    correction=st.sampled_from(["isotropic", "translation"]),
    tied=st.booleans(),
)
def test_the_summaries_are_sums_over_all_pairs(seed, count, lag, correction, tied):
    rng = np.random.default_rng(seed)
    x, y, t = rng.random((3, count))
    pattern = Pattern(WINDOW, 2 * x, y, 5 + 3 * (np.round(t * 8) / 8 if tied else t))
    intensity, r, lags = (
        rng.uniform(1, 2, count),
        np.array([0.1, 0.04]),
        lag * np.array([0.3007, 0.9993]),
    )
    in_time, gaps = brute_force.lag_weights(pattern, correction)
    products = np.outer(intensity, intensity)
    i, j, distance, weight = brute_force.weights(pattern, r.max(), correction)
    near, soon = distance <= r[:, None], gaps <= lags[:, None, None]
    options = {"correction": correction, "intensity": intensity}
    expected = (near * weight * (in_time / products)[i, j]) @ soon[:, i, j].T / 6
    np.testing.assert_allclose(space_time_k(pattern, r, lags, **options), expected, rtol=1e-6)
    first, second = marginal_k(pattern, r, lags, **options)
    np.testing.assert_allclose(first, near @ (weight / products[i, j]) / (2 * 9), rtol=1e-6)
    np.testing.assert_allclose(second, (soon * in_time / products).sum(axis=(1, 2)) / (4 * 3))


@pytest.mark.parametrize("kernel", ["separable", "ambit"])
def test_sections_coincide_only_for_a_separable_kernel(kernel):
    r = t = np.linspace(0.005, 0.1, 20)
    k = SpaceTimeShotNoise(kernel=kernel).k_function(
        {"mu": 9, "theta": 1, "sigma": 0.05, "t_star": 0.1}, r, t
    )
    in_r, in_t = normalised_sections(k, r, t)
    np.testing.assert_allclose(np.trapezoid(in_r, r, axis=0), 1)
    assert np.allclose(in_r, in_r[:, :1]) == np.allclose(in_t, in_t[:1]) == (kernel == "separable")
