import numpy as np
import pytest
from scipy.special import i0

from pointstudy import InputError, Window, simulate
from pointstudy.geometry import Raster, Rectangle
from pointstudy.models.cluster.neyman_scott import Thomas
from pointstudy.models.poisson.log_linear import Poisson
from shapes import HILL, ISLANDS, lattice
from support import THOMAS, UNIT, assert_mean

CUBE = Window(Rectangle(0, 1, 0, 1), (0, 1))


@pytest.mark.parametrize(
    ("trend", "slopes", "window", "expected"),
    [
        ({"a": "x", "b": "y"}, [2, -1], UNIT, (1 - np.exp(-2)) / 2 * (1 - np.exp(-1))),
        ({"a": "x / n"}, [2], UNIT.scaled(5), 25 * (1 - np.exp(-2)) / 2),
        ({"a": "sin(2 * pi * x)"}, [1.5], UNIT.scaled(64), 64**2 * i0(1.5) * np.exp(-1.5)),
        ({"a": "x + y + t"}, [1], CUBE, (1 - np.exp(-1)) ** 3),
    ],
)
def test_the_mean_count_is_the_closed_form(trend, slopes, window, expected):
    values = {"intensity": 1.0, **dict(zip(trend, slopes, strict=True))}
    assert Poisson(trend=trend).expected_points(values, window) == pytest.approx(expected, rel=3e-4)


def test_thinning_by_a_raster_and_a_coordinate_in_a_polygon():
    window, model = ISLANDS.with_covariates({"hill": HILL}), Thomas(trend=["hill", "y"])
    values = THOMAS | {"beta_hill": 0.6, "beta_y": -1.0}
    x, y, area = lattice(window, 1000)
    logs = 0.6 * HILL.at(x, y) - y
    intensity = 300 * np.exp(logs - logs.max())
    assert model.expected_points(values, window) == pytest.approx(intensity.sum() * area, rel=5e-3)
    truth = model.truth(values, window)
    assert truth["intercept"] == pytest.approx(np.log(300) - logs.max(), abs=5e-3)
    rng = np.random.default_rng(1)
    patterns = [model.simulate(values, window, rng) for _ in range(1500)]
    sums = [[len(p), p.y.sum(), HILL.at(p.x, p.y).sum()] for p in patterns]
    exact = np.exp(truth["intercept"] + logs) * area
    assert_mean(sums, np.array([np.ones(x.size), y, HILL.at(x, y)]) @ exact)


def test_a_raster_stretches_with_the_window():
    small, model = UNIT.with_covariates({"hill": HILL}), Poisson(trend="hill")
    values = {"intensity": 10.0, "beta_hill": 1.0}
    grown = model.expected_points(values, small.scaled(3))
    assert grown == pytest.approx(9 * model.expected_points(values, small))


@pytest.mark.parametrize(
    ("trend", "message"),
    [
        ({"a": "hil"}, "did you mean 'hill'"),
        ({"a": "t"}, "unknown coordinate or covariate 't'"),
        ({"a": "x", "b": "2 * x + 1"}, "combination of the others"),
        ({"a": "log(x - 0.5)"}, "no finite value at x=0"),
        ({"a": "corner"}, "must cover the window"),
        ({"a": "n"}, "constant"),
        ({"intensity": "x"}, "rename this coefficient"),
        (["x * y"], "name the coefficient"),
    ],
)
def test_bad_trends(trend, message):
    corner = Raster.of(np.arange(100.0).reshape(10, 10), (0, 0.5, 0, 0.5))
    window = UNIT.with_covariates({"hill": HILL, "corner": corner})
    with pytest.raises(InputError, match=message):
        simulate(
            {"name": "poisson", "trend": trend},
            {"intensity": 9, **dict.fromkeys(trend, 1.0)},
            window,
        )
