import math

import numpy as np
import pytest
import shapely
from scipy import stats

from pointstudy import InputError, Pattern, Window, simulate
from pointstudy.api import build_model
from pointstudy.geometry.kernel_mass import disc_inside, gaussian_inside
from pointstudy.models.conditional import differenced
from support import assert_mean

KERNELS = [(t, s) for t in ("uniform", "exponential") for s in ("disc", "gaussian")]
VALUES = {"mu": 2.0, "kappa": 0.7, "alpha": 3.0, "beta": 0.12}
BOX = (0, 1, 0, 0.6, 10, 110)


def hawkes(temporal, spatial):
    return build_model({"name": "hawkes", "temporal_kernel": temporal, "spatial_kernel": spatial})


def plain_intensity(model, values, pattern, x, y, t):
    mu, kappa, alpha, beta = values.values()
    lag, r = t[:, None] - pattern.t, np.hypot(x[:, None] - pattern.x, y[:, None] - pattern.y)
    delay = stats.uniform if model.temporal_kernel == "uniform" else stats.expon
    disc = model.spatial_kernel == "disc"
    step = (r <= beta) / math.pi if disc else np.exp(-((r / beta) ** 2) / 2) / (2 * math.pi)
    return mu + kappa * ((lag > 0) * delay.pdf(lag, scale=alpha) * step / beta**2).sum(axis=1)


@pytest.mark.parametrize("kernels", KERNELS)
def test_intensity_and_its_integral_match_sums_over_all_pairs(kernels):
    model, rng = hawkes(*kernels), np.random.default_rng(1)
    drawn = simulate(model, VALUES, BOX, seed=1)
    order = rng.permutation(len(drawn))  # files need not be sorted, and may have ties
    pattern = Pattern(drawn.window, drawn.x[order], drawn.y[order], drawn.t[order].round(1))
    expected = plain_intensity(model, VALUES, pattern, pattern.x, pattern.y, pattern.t)
    np.testing.assert_allclose(model.conditional_intensity(VALUES, pattern), expected, 1e-6)
    at = stats.qmc.scale(stats.qmc.Sobol(3, rng=rng).random(2**14), BOX[::2], BOX[1::2])
    integral = 60 * plain_intensity(model, VALUES, pattern, *at.T).mean()
    assert model.compensator(VALUES, pattern) == pytest.approx(integral, rel=0.004)

    smooth = [name for name in VALUES if name not in model.jumps()]
    for exact, plain in (
        (model.intensity_slopes, model.conditional_intensity),
        (model.compensator_slopes, model.compensator),
    ):
        at = VALUES | {"alpha": math.pi}  # or a rounded lag lies just where the kernel is cut
        slopes = differenced(lambda v, plain=plain: plain(v, pattern), at, smooth)[1]
        np.testing.assert_allclose(exact(at, pattern, smooth)[1], slopes, 1e-4, 2e-3)


@pytest.mark.parametrize("kernels", KERNELS)
def test_rescaled_times_are_a_unit_poisson_process(kernels):
    model, gaps, surpluses = hawkes(*kernels), [], []
    for seed in range(300):
        pattern = simulate(model, VALUES, BOX, seed=seed)
        surpluses.append(len(pattern) - model.compensator(VALUES, pattern))
        if seed < 40:
            sharp = model.spatial_kernel == "disc"
            inside = disc_inside(pattern, 0.12) if sharp else gaussian_inside(pattern, 0.12)[0]
            delay = stats.uniform if model.temporal_kernel == "uniform" else stats.expon
            shares = delay.cdf(pattern.t[:, None] - pattern.t, scale=3.0)
            gaps.append(np.diff(2 * 0.6 * (pattern.t - 10) + 0.7 * shares @ inside, prepend=0))
    gaps = np.concatenate(gaps)
    assert stats.kstest(gaps, "expon").pvalue > 0.001
    assert abs(np.corrcoef(gaps[1:], gaps[:-1])[0, 1]) < 4 / math.sqrt(gaps.size)
    assert_mean(surpluses, 0)


def test_kernel_masses_in_a_polygon_with_a_hole():
    shape = shapely.Polygon(
        [(0, 0), (3, 0), (3, 2), (1.5, 0.9), (0, 2)], [[(0.4, 0.4), (0.9, 0.4), (0.4, 0.9)]]
    )
    window, rng = Window.polygon(shape), np.random.default_rng(2)
    x, y = np.append(window.region.scatter(8, rng), [[2.0, 3.0, 1.5], [0.0, 0.0, 0.9]], axis=1)
    pattern = Pattern(window, x, y)
    discs = shapely.buffer(shapely.points(x, y), 0.6, quad_segs=512)
    expected = shapely.area(shapely.intersection(discs, shape)) / shapely.area(discs)
    np.testing.assert_allclose(disc_inside(pattern, 0.6), expected, atol=1e-5)
    steps = 0.4 * stats.qmc.MultivariateNormalQMC([0, 0], rng=rng).random(2**15).T
    expected = window.region.contains(x[:, None] + steps[0], y[:, None] + steps[1]).mean(axis=1)
    np.testing.assert_allclose(gaussian_inside(pattern, 0.4)[0], expected, atol=0.002)


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"kappa": 1}, "explodes"), ({"mu": -1}, "cannot be negative"), ({"kappa": -0.1}, "negative")],
)
def test_impossible_processes_are_refused(change, reason):
    with pytest.raises(InputError, match=reason):
        simulate("hawkes", VALUES | change, BOX)
