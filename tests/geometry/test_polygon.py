import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import brute_force
from pointstudy import InputError, Pattern, Window, simulate
from pointstudy.geometry import Rectangle
from pointstudy.summaries import k_function
from shapes import ARCHIPELAGO, ISLANDS, star


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    corners=st.sampled_from([5, 9, 40]),
    reach=st.floats(0.05, 0.9),
    correction=st.sampled_from(["isotropic", "translation"]),
)
def test_edge_weights_are_those_of_brute_force(seed, corners, reach, correction):
    window = Window.polygon(shape := star(seed, corners))
    x, y = window.region.scatter(8, np.random.default_rng(seed))
    on_edge = shapely.get_coordinates(shape)[[0, 0, 2, -2]].T  # corners, and a duplicate
    pattern = Pattern(window, np.append(x, on_edge[0]), np.append(y, on_edge[1]))
    r = reach * np.array([0.0, 0.3007, 0.6011, 0.9993])
    np.testing.assert_allclose(
        k_function(pattern, r, correction=correction),
        brute_force.k_function(pattern, r, correction),
        rtol=1e-6 if correction == "isotropic" else 1e-3,
    )


def test_a_point_on_an_edge_sees_half_a_small_circle():
    fractions = ISLANDS.region.circle_fractions(np.array([0.5, 0.0]), np.zeros(2), np.array([0.01]))
    np.testing.assert_allclose(fractions[:, 0], [0.5, 0.25])


def test_erosion():
    x, y = ISLANDS.region.scatter(500, np.random.default_rng(0))
    clearance = shapely.distance(ARCHIPELAGO.boundary, shapely.points(x, y))
    np.testing.assert_array_equal(ISLANDS.region.is_inner(x, y, 0.07), clearance >= 0.07)
    frame = Window.polygon(shapely.box(0, 0, 4, 4) - shapely.box(1, 1, 2, 2)).region
    assert frame.eroded_area(0.25) == pytest.approx(3.5**2 - 2 - np.pi / 16, rel=1e-5)


def test_cells_integrate_linear_functions_exactly():
    x, y, areas = ISLANDS.region.cells(np.linspace(0, 1.5, 12), np.linspace(0, 1, 8))
    assert areas.sum() == pytest.approx(ARCHIPELAGO.area)
    np.testing.assert_allclose(
        np.array([x, y]) @ areas / areas.sum(), ARCHIPELAGO.centroid.coords[0]
    )


def test_the_spelling_of_a_polygon_changes_nothing():
    turned = Window.polygon(shapely.MultiPolygon(list(ARCHIPELAGO.reverse().geoms)[::-1]))
    assert turned == ISLANDS == Window.from_description(ISLANDS.describe())
    assert Window.polygon(shapely.box(0, 1, 2, 3)).space == Rectangle(0, 2, 1, 3)


def test_a_polygon_grows_as_a_rectangle_does():
    grown = ISLANDS.scaled(3)
    assert grown.area == pytest.approx(9 * ISLANDS.area)
    small = simulate("poisson", {"intensity": 100}, ISLANDS, seed=1)
    large = Pattern(grown, 3 * small.x, 3 * small.y)
    for correction in ("isotropic", "translation"):
        expected = 9 * k_function(small, 0.2, correction=correction)
        assert k_function(large, 0.6, correction=correction) == pytest.approx(expected)


def test_a_self_crossing_polygon_is_named():
    with pytest.raises(InputError, match=r"Self-intersection\[0.5 0.5\]"):
        Window.polygon(shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]))
