import numpy as np
import pytest

from pointstudy import Pattern, Window, simulate
from pointstudy.geometry import Rectangle
from pointstudy.summaries import kernel_intensity, select_bandwidth
from shapes import ISLANDS, lattice
from support import UNIT

CUBE = Window(Rectangle(0, 1, 0, 1), (0, 2))


def test_the_estimate_is_the_corrected_sum_of_kernels():
    pattern = simulate("poisson", {"intensity": 30}, ISLANDS, seed=1)
    x, y, area = lattice(ISLANDS)
    kernels = np.maximum(
        1 - ((x - pattern.x[:, None]) ** 2 + (y - pattern.y[:, None]) ** 2) / 0.09, 0
    )
    expected = (kernels / (area * kernels.sum(axis=1, keepdims=True))).sum(axis=0)
    found = kernel_intensity(pattern, {"x": x, "y": y}, bandwidth=0.3)
    np.testing.assert_allclose(found, expected, rtol=5e-3, atol=1e-9)


@pytest.mark.parametrize("separable", [True, False])
def test_a_space_time_estimate_integrates_to_the_count(separable):
    pattern = simulate("poisson", {"intensity": 20}, CUBE, seed=2)
    x, y, t = (np.mgrid[:50, :50, :50] + 0.5) / 50
    found = kernel_intensity(
        pattern, {"x": x, "y": y, "t": 2 * t}, bandwidth=(0.3, 0.5), separable=separable
    )
    assert found.mean() * 2 == pytest.approx(len(pattern), rel=1e-3)


def test_the_kernel_s_peak_away_from_the_edge():
    one = Pattern(CUBE, [0.5], [0.5], [1.0])
    volume = 0.2**2 * 0.4
    assert kernel_intensity(one, bandwidth=(0.2, 0.4), separable=False) == pytest.approx(
        15 / (8 * np.pi * volume)
    )
    assert kernel_intensity(one, bandwidth=(0.2, 0.4)) == pytest.approx(2 / np.pi * 0.75 / volume)


def test_the_selected_bandwidth_solves_its_equation_and_scales_with_the_unit():
    pattern = simulate({"name": "poisson", "trend": "x"}, {"intensity": 600, "beta_x": 2}, seed=3)
    width = select_bandwidth(pattern)
    squares = (pattern.x - pattern.x[:, None]) ** 2 + (pattern.y - pattern.y[:, None]) ** 2
    plain = np.maximum(1 - squares / width**2, 0).sum(axis=0) * 2 / (np.pi * width**2)
    assert np.sum(1 / plain) == pytest.approx(1, rel=1e-3)
    stretched = Pattern(UNIT.scaled(1000), 1000 * pattern.x, 1000 * pattern.y)
    assert select_bandwidth(stretched) == pytest.approx(1000 * width)
