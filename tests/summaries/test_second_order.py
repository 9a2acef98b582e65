import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import brute_force
from pointstudy import Pattern, Window, simulate
from pointstudy.summaries import k_function, pair_correlation
from support import THOMAS, answers, real_pattern

CORRECTIONS = ["isotropic", "translation"]


@given(
    seed=st.integers(0, 10**6),
    count=st.integers(2, 25),
    aspect=st.sampled_from([0.02, 0.5, 1, 7]),
    reach=st.floats(0.01, 1),
    correction=st.sampled_from(CORRECTIONS),
    on_lattice=st.booleans(),
)
def test_k_is_the_sum_over_all_pairs(seed, count, aspect, reach, correction, on_lattice):
    unit = np.random.default_rng(seed).random((2, count))
    if on_lattice:  # duplicates, ties, and points on edges and corners
        unit = np.round(unit * 4) / 4
    pattern = Pattern(Window.rectangle(-3, aspect - 3, 10, 11), unit[0] * aspect - 3, unit[1] + 10)
    r = reach * np.array([0.9993, 0.3007, 0.0, 0.6011])
    expected = brute_force.k_function(pattern, r, correction)
    np.testing.assert_allclose(k_function(pattern, r, correction=correction), expected, rtol=1e-6)


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_g_is_the_kernel_sum_over_all_pairs(correction):
    pattern, r = simulate("thomas", THOMAS | {"kappa": 15}, seed=2), np.linspace(0.005, 0.12, 12)
    expected = brute_force.pair_correlation(pattern, r, correction, 0.02)
    found = pair_correlation(pattern, r, correction=correction, bandwidth=0.02)
    np.testing.assert_allclose(found, expected, rtol=2e-4)


@pytest.mark.parametrize("name", ["redwood", "bei"])
@pytest.mark.parametrize("correction", CORRECTIONS)
def test_k_matches_spatstat(name, correction):
    known = answers(name)["K"]
    found = k_function(real_pattern(name), known["r"], correction=correction)
    np.testing.assert_allclose(found, known[correction], rtol=1e-6)


@pytest.mark.parametrize("name", ["chorley", "clmfires"])
def test_k_on_polygons_matches_spatstat(name):
    """spatstat takes a polygon's translation weights from a pixel grid, so they are rougher."""
    known, pattern = answers(name)["K"], real_pattern(name)
    for correction, tolerance in (("isotropic", 1e-4), ("translation", 0.01)):
        found = k_function(pattern, known["r"], correction=correction)
        np.testing.assert_allclose(found, known[correction], rtol=tolerance)
