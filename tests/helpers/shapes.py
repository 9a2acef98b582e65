"""Windows that are not rectangles, and covariates, for the tests."""

import numpy as np
import shapely

from pointstudy import Window
from pointstudy.geometry import Raster

# A concave part with a hole, and an island
ARCHIPELAGO = shapely.MultiPolygon(
    [
        (
            [(0, 0), (1, 0), (1.1, 0.5), (0.6, 0.55), (0.9, 1), (0, 0.9)],
            [[(0.2, 0.2), (0.45, 0.25), (0.3, 0.45)]],
        ),
        ([(1.2, 0.6), (1.5, 0.7), (1.3, 1)], []),
    ]
)
ISLANDS = Window.polygon(ARCHIPELAGO)
HILL = Raster.of([[0, 1, 2, 1], [1, 3, 2, 0], [0, 1, 1, 0.5]], (-0.05, 1.55, -0.1, 1.1))


def star(seed, corners):
    """A ragged polygon about the origin, with a hole."""
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(corners) + 0.5 * rng.random(corners)) / corners
    ring = rng.uniform(0.5, 1, corners) * np.array([np.cos(angles), np.sin(angles)])
    return shapely.Polygon(ring.T, [0.15 * ring.T])


def lattice(window, steps=500):
    """The centres of a fine grid's cells in the window, and the area that each stands for."""
    x_min, x_max, y_min, y_max = window.region.bounds
    u, v = (np.mgrid[:steps, :steps].reshape(2, -1) + 0.5) / steps
    x, y = x_min + u * (x_max - x_min), y_min + v * (y_max - y_min)
    inside = window.region.contains(x, y)
    return x[inside], y[inside], window.area / inside.sum()
