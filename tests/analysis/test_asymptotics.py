import numpy as np
import pytest
import xarray as xr

from cubes import assert_errors_are_honest, cube_of
from pointstudy import summarise
from pointstudy.analysis.theory.asymptotics import normality, rates, scaled
from pointstudy.analysis.theory.joint import joint_measures
from support import assert_mean


def test_rate():
    sizes = np.array([1.0, 2, 5])
    noise = np.random.default_rng(0).normal(size=(400, 3, 1, 200)) * sizes[:, None, None] ** -0.75
    found = rates(summarise(cube_of(2 + noise, sizes=list(sizes)), trim=0))
    assert_mean(found["value"].values.ravel(), -0.75)
    assert_errors_are_honest(found, 0.14)


def test_one_size_has_no_rate():
    assert rates(summarise(cube_of([[[[1.0, 2, 4]]]])))["value"].isnull().all()


def test_shape_of_a_beta_distribution():
    found = normality(cube_of(np.random.default_rng(1).beta(2, 5, (400, 1, 1, 4000)))).squeeze()
    assert_mean(found["value"][:, :2], [0.596285, -0.12])
    assert_errors_are_honest(found, 0.14)
    assert found["value"].sel(measure="normality_p").max() < 1e-6


def test_the_normality_test_holds_its_size():
    found = normality(cube_of(np.random.default_rng(2).normal(size=(500, 1, 4, 200))))
    assert (found["value"].sel(measure="normality_p") < 0.05).mean() == pytest.approx(
        0.05, abs=0.02
    )


def test_interval_measures_and_their_errors():
    sizes = [1.0, 2.0, 4.0, 8.0]
    n = np.array(sizes)[:, None, None]
    cube = cube_of(
        2 + (np.random.default_rng(0).standard_normal((300, 4, 1, 400)) + 0.5) / n,
        std_errors=np.sqrt(np.random.default_rng(2).gamma(100, 0.0064, (300, 4, 1, 400))) / n,
        sizes=sizes,
    )
    summary = summarise(cube, trim=0)
    whole = summary.isel(n=0).sel(trim=0)
    expected = {
        "se_ratio": 0.8,
        "bias_eliminated_coverage": 0.882,
        "interval_width": 3.132,
        "squared_bias": 0.25,
        "variance": 1,
    }
    table = whole.sel(measure=list(expected))
    np.testing.assert_allclose(
        table["value"].mean("scenario").squeeze(), list(expected.values()), atol=0.012
    )
    assert_errors_are_honest(table.drop_sel(measure="bias_eliminated_coverage"), 0.15)
    at_rate = (
        scaled(summary, xr.DataArray([[-1.0]], dims=("method", "parameter")))["value"]
        .mean("scenario")
        .squeeze()
    )
    np.testing.assert_allclose(at_rate, [[0.5, 1]] * 4, atol=0.015)


def test_joint_normality_sees_what_the_margins_do_not():
    first, second, third = np.random.default_rng(3).standard_normal((3, 3000))
    found = {}
    for name, other in {
        "normal": 0.6 * first + 0.8 * second,
        "cross": first * np.sign(third),
    }.items():
        parts = [
            cube_of(values[None, None, None]).assign_coords(parameter=[p])
            for p, values in (("p", first), ("q", other))
        ]
        cube = xr.concat(parts, "parameter", data_vars="minimal")
        found[name] = {row.measure: row for row in joint_measures(cube)}
    assert (
        found["normal"]["mahalanobis_p"].value > 0.05 > 1e-6 > found["cross"]["mahalanobis_p"].value
    )
    correlation = found["normal"]["correlation"]
    assert correlation.mcse == pytest.approx(0.64 / np.sqrt(3000), rel=0.1)
    assert correlation.value == pytest.approx(0.6, abs=4 * correlation.mcse)
