"""The definitions, written out over all pairs with no care for speed."""

import itertools

import numpy as np
import shapely


def shape_of(window):
    return shapely.build_area(
        shapely.MultiLineString([ring.tolist() for ring in window.region.outlines()])
    )


def pairs(pattern, reach):
    """The indices and distances of the ordered pairs within reach."""
    distance = np.hypot(pattern.x[:, None] - pattern.x, pattern.y[:, None] - pattern.y)
    i, j = np.nonzero((distance <= reach) & ~np.eye(len(pattern), dtype=bool))
    return i, j, distance[i, j]


def circle_fraction(shape, x, y, radius):
    """Cut the circle wherever it meets the line through an edge, and test a point of each arc."""
    if radius == 0:
        return 1.0
    cuts = [0.0]
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        corners = np.array(ring.coords) - (x, y)
        for a, b in itertools.pairwise(corners):
            normal = np.array([b[1] - a[1], a[0] - b[0]]) / np.hypot(*(b - a))
            if abs(offset := a @ normal) < radius:
                cuts += [
                    np.arctan2(normal[1], normal[0]) + sign * np.arccos(offset / radius)
                    for sign in (-1, 1)
                ]
    cuts = np.append(np.sort(np.mod(cuts, 2 * np.pi)), 2 * np.pi)
    middle = cuts[:-1] + 0.4321 * np.diff(cuts)  # off centre, where a circle may touch an edge
    inside = shapely.contains_xy(shape, x + radius * np.cos(middle), y + radius * np.sin(middle))
    return np.diff(cuts)[inside].sum() / (2 * np.pi)


def weights(pattern, reach, correction):
    """The pairs, and their edge corrections."""
    shape, (x, y) = shape_of(pattern.window), (pattern.x, pattern.y)
    i, j, distance = pairs(pattern, reach)
    if correction == "isotropic":
        inside = [circle_fraction(shape, x[a], y[a], d) for a, d in zip(i, distance, strict=True)]
    else:
        shifts = np.column_stack([x[j] - x[i], y[j] - y[i]])
        moved = [shapely.transform(shape, lambda corners, by=by: corners + by) for by in shifts]
        inside = shapely.area(shapely.intersection(moved, shape)) / shape.area if moved else []
    return i, j, distance, 1 / np.maximum(inside, 0.01)


def k_function(pattern, r, correction):
    _, _, distance, weight = weights(pattern, max(r), correction)
    sums = np.array([weight[distance <= limit].sum() for limit in r])
    return sums * pattern.window.area / (len(pattern) * (len(pattern) - 1))


def pair_correlation(pattern, r, correction, bandwidth):
    _, _, distance, weight = weights(pattern, max(r) + bandwidth, correction)
    kernel = (
        np.maximum(1 - ((np.asarray(r)[:, None] - distance) / bandwidth) ** 2, 0) * 0.75 / bandwidth
    )
    return (
        kernel
        @ weight
        / (2 * np.pi * r)
        * pattern.window.area
        / (len(pattern) * (len(pattern) - 1))
    )


def lag_weights(pattern, correction):
    """The temporal edge corrections of all ordered pairs, 0 on the diagonal, and their lags."""
    (start, end), t = pattern.window.time, pattern.t[:, None]
    lags = abs(t - pattern.t)
    if correction == "translation":
        weight = 1 / np.maximum(1 - lags / (end - start), 0.01)
    else:
        weight = 1.0 + ((t - lags < start) | (t + lags > end))
    return weight * ~np.eye(len(pattern), dtype=bool), lags
