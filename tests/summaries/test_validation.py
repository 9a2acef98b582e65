import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from pointstudy import Pattern, Window, simulate
from pointstudy.api import build_model
from pointstudy.summaries import (
    empty_space_function,
    minkowski_functionals,
    nearest_neighbour_function,
    scaled_k_function,
)
from pointstudy.summaries.envelopes import envelope, extremeness
from support import THOMAS, UNIT, assert_mean


def by_shapely(pattern, r):
    union = shapely.union_all(
        shapely.buffer(shapely.points(pattern.x, pattern.y), r, quad_segs=256)
    )
    parts = shapely.get_parts(union)
    return union.area, union.length, len(parts) - shapely.get_num_interior_rings(parts).sum()


def test_minkowski_functionals_of_a_clustered_pattern():
    pattern, r = simulate("thomas", THOMAS, seed=1), [0.004, 0.011, 0.03, 0.08]
    expected = np.transpose([by_shapely(pattern, radius) for radius in r])
    np.testing.assert_allclose(minkowski_functionals(pattern, r), expected, 1e-4)


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=40))
def test_minkowski_functionals_on_a_lattice_with_duplicates(places):
    pattern, r = (
        Pattern(Window.rectangle(0, 1, 0, 1), *np.transpose(places) / 7),
        [0.06, 0.09, 0.13, 0.3],
    )
    expected = np.transpose([by_shapely(pattern, radius) for radius in r])
    np.testing.assert_allclose(minkowski_functionals(pattern, r), expected, 1e-4)


def test_discs_that_touch_are_one_piece():
    x, y = 5e6 + np.array([[0.1, 0.3, 0.1, 0.3], [0.1, 0.1, 0.3, 0.3]])
    square = Pattern(Window.rectangle(0, 6e6, 0, 6e6), x, y)
    assert minkowski_functionals(square, [0.09, 0.1, 0.15]).euler.tolist() == [4, 0, 1]


def test_the_nearest_neighbour_function_is_the_reduced_sample():
    pattern, r = simulate("thomas", THOMAS, seed=1), np.array([0.01, 0.03, 0.06])
    points = np.c_[pattern.x, pattern.y]
    nearest, room = np.sort(cdist(points, points))[:, 1], 0.5 - abs(points - 0.5).max(axis=1)
    expected = [np.mean(nearest[room >= radius] <= radius) for radius in r]
    np.testing.assert_allclose(nearest_neighbour_function(pattern, r), expected)


@pytest.mark.parametrize(
    ("window", "ball"),
    [
        (shapely.Polygon([(0, 0), (2, 0), (0, 1)]), lambda r: math.pi * r**2),
        ((0, 1, 0, 1, 0, 5), lambda r: 4 / 3 * math.pi * r**3 / 0.1),
        ((0, 1), lambda r: 2 * r / 0.1),
    ],
)
def test_both_distance_functions_of_a_poisson_process(window, ball):
    r = np.array([0.02, 0.04]) if window != (0, 1) else np.array([1e-4, 3e-4])
    patterns = [simulate("poisson", {"intensity": 200}, window, seed=k) for k in range(150)]
    for function in (nearest_neighbour_function, empty_space_function):
        assert_mean(
            [function(p, r, speed=0.1) for p in patterns], -np.expm1(-200 * ball(r)), slack=0.005
        )


def test_the_scaled_k_function_is_that_of_the_template():
    model, r = (
        build_model({"name": "strauss", "scaling": ["x"], "sampler": "perfect"}),
        np.array([0.04, 0.08]),
    )
    values, rng = {"beta": 300, "gamma": 1, "radius": 0.05, "theta_x": 1}, np.random.default_rng(1)
    scaling = model.local_scale_in(values, UNIT)
    found = [scaled_k_function(model.simulate(values, UNIT, rng), r, scaling) for _ in range(400)]
    assert_mean(found, math.pi * r**2, slack=0.005)


@given(st.integers(0, 1000))
def test_extreme_rank_lengths_by_their_definition(seed):
    curves = np.random.default_rng(seed).integers(0, 6, (12, 4)).astype(float)

    def ranks(curve):
        low = (curves < curve).sum(axis=0) + ((curves == curve).sum(axis=0) + 1) / 2
        return sorted(np.minimum(low, 13 - low))

    expected = [np.mean([ranks(other) <= ranks(curve) for other in curves]) for curve in curves]
    np.testing.assert_allclose(extremeness(curves), expected)
    low, high = envelope(curves, 0.25)
    assert (((curves < low) | (curves > high)).any(axis=1) <= (extremeness(curves) <= 0.25)).all()
