"""The observed share of a cluster, and its integral, against plain simulation."""

import numpy as np
import pytest
import shapely
from scipy.signal import fftconvolve

from pointstudy import Pattern, Window, core
from pointstudy.api import build_model
from pointstudy.core.latent.inputs import COUNT, NOTES
from pointstudy.geometry import Raster
from pointstudy.methods.full_likelihood.positions import Positions
from pointstudy.methods.full_likelihood.tuning import Tuner
from pointstudy.methods.full_likelihood.window_tables import Units

HOLED = shapely.Point(5, 3).buffer(2, 40).difference(shapely.box(4.5, 2, 5.2, 3.5))
ISLANDS = Window.polygon(shapely.union(HOLED, shapely.box(7.1, 2, 7.6, 4)))
GRID = np.random.default_rng(0).normal(size=(40, 50))
ROUGH = ISLANDS.with_covariates({"z": Raster.of(GRID, (3, 8, 1, 5))})
PRISM = Window(ISLANDS.region, (10.0, 14.0))
PLANAR = {"kappa": 10, "nu": 8}
IN_TIME = {"name": "space_time_shot_noise"}
SHOTS = {"mu": 3, "theta": 0.1, "sigma": 0.3, "t_star": 0.8}


def posterior_at(model, values, window):
    """The posterior as tuned at these values, and their position."""
    model = build_model(model)
    pattern = Pattern(window, **window.scatter(300 / window.volume, np.random.default_rng(0)))
    positions = Positions(model, window, {})
    position = positions.position(values)
    trace = np.zeros((2, NOTES + position.size))
    trace[:, COUNT], trace[:, NOTES:] = 60, position
    tuner = Tuner(pattern, positions, positions.priors(len(pattern)))
    return tuner.posterior(trace, is_rough=False), position


@pytest.mark.parametrize(
    ("model", "values", "window", "tolerance"),
    [
        ("thomas", PLANAR | {"sigma": 0.2}, ISLANDS, 0.004),
        ("matern_cluster", PLANAR | {"radius": 0.5}, ISLANDS, 0.004),
        ("cauchy_cluster", PLANAR | {"scale": 0.1}, ISLANDS, 0.004),
        ("variance_gamma_cluster", PLANAR | {"scale": 0.2}, ISLANDS, 0.004),
        (IN_TIME | {"kernel": "ambit"}, SHOTS, PRISM, 0.004),
        (IN_TIME | {"temporal_kernel": "truncated_exponential"}, SHOTS, PRISM, 0.004),
        ({"name": "thomas", "trend": ["z"]}, PLANAR | {"sigma": 0.1, "beta_z": 0.3}, ROUGH, 0.02),
        (IN_TIME | {"trend": {"b": "x * t"}}, SHOTS | {"b": 0.05}, PRISM, 0.02),
    ],
)
def test_a_share_is_that_of_simulated_offspring(model, values, window, tolerance):
    posterior, position = posterior_at(model, values, window)
    model, rng, units = build_model(model), np.random.default_rng(1), Units.of(window)
    parents = rng.uniform([2.8, 0.8, 9.5], [7.8, 5.2, 14.5], (60, 3)) * [1, 1, bool(window.time)]
    form, thinning = model.latent_form(), model.thinning(values, window)
    steps = (model.scatter if window.time else model).dispersal.draw(100_000, rng)
    delays = values["t_star"] * model.scatter.delays(steps, rng) if window.time else 0 * steps[0]
    expected = []
    for parent in parents:
        x, y, t = parent[:, None] + [*(values[form.scale] * steps), delays]
        inside = window.contains(x, y, t)
        expected.append(thinning(x=x[inside], y=y[inside], t=t[inside]).sum() / x.size)
    found = core.sweeps.observed_shares(
        posterior, position, (parents - units.origin) / units.sizes
    )[0]
    assert np.ptp(expected) > 0.25
    assert np.sqrt(np.mean((found - expected) ** 2)) < tolerance * max(expected)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("thomas", {"kappa": 20, "nu": 100, "sigma": 0.03}),
        ("matern_cluster", {"kappa": 20, "nu": 5, "radius": 0.1}),
        ("gamma_shot_noise", {"mu": 20, "theta": 0.02, "sigma": 0.05}),
    ],
)
def test_the_mean_number_of_seen_parents_is_right_near_and_far_from_the_tuning(name, values):
    window, model = Window.rectangle(0, 1, 0, 1), build_model(name)
    posterior, position = posterior_at(name, values, window)
    form, pixel = model.latent_form(), 1 / 500
    for level, scale in [(1, 1), (1.5, 0.7), (0.6, 1.3)]:
        moved = values | {
            form.level: level * values[form.level],
            form.scale: scale * values[form.scale],
        }
        offsets = np.arange(-200, 201) * pixel / moved[form.scale]
        kernel = form.dispersal.density(np.hypot(offsets, offsets[:, None]))
        shares = fftconvolve(np.ones((500, 500)), kernel / kernel.sum()).clip(0)
        expected = model.clusters(moved).sizes.nonempty(shares).sum() * pixel**2
        at = position + np.log([1, level, scale, 1])
        found = np.exp(core.sweeps.log_seen_at(posterior, at[None]))
        assert found == pytest.approx(expected, rel=0.015)
