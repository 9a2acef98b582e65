import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubes import assert_errors_are_honest, cube_of
from pointstudy import open_cube, summarise
from pointstudy.analysis.comparison import compare
from pointstudy.analysis.measures import MEDIAN, measure, resampled_moments


@given(
    seed=st.integers(0, 10**6),
    count=st.integers(5, 90),
    trim=st.sampled_from([0, 0.05, 0.3]),
    rule=st.sampled_from(["farthest", "tails"]),
)
def test_measures_are_their_definitions(seed, count, trim, rule):
    rng = np.random.default_rng(seed)
    estimates, status = (
        rng.lognormal(size=count),
        np.append([1, 2, 1], rng.integers(0, 7, count - 3)),
    )
    errors = np.sort(estimates[(status == 1) | (status == 2)] - 2)
    if rule == "farthest":
        errors = errors[np.argsort(abs(errors))][: errors.size - int(trim * errors.size + 1e-9)]
    elif cut := int(trim * errors.size / 2 + 1e-9):
        errors = errors[cut:-cut]
    found = (
        summarise(cube_of([[[estimates]]], status=status), trim=trim, trim_rule=rule)
        .sel(trim=trim)
        .squeeze()
    )
    expected = {
        "mean": errors.mean() + 2,
        "bias": errors.mean(),
        "rel_bias": errors.mean() / 2,
        "emp_se": errors.std(ddof=1),
        "mse": np.mean(errors**2),
        "rel_mse": np.mean(errors**2) / 4,
        "rmse": np.mean(errors**2) ** 0.5,
        "median_error": np.median(errors),
    }
    if trim == 0:
        expected["variance"] = errors.var(ddof=1)
        expected["squared_bias"] = expected["mse"] - expected["variance"]
    assert found["value"].to_series().dropna().to_dict() == pytest.approx(expected)
    assert found["used"].sel(measure="mse") == errors.size
    assert (found["failed"], found["pending"]) == (np.sum(status > 2), np.sum(status == 0))


def test_monte_carlo_errors_hold_for_skewed_estimates():
    rng, shape = np.random.default_rng(0), (600, 1, 1, 400)
    summary = summarise(cube_of(rng.gamma(3, 0.8, shape), std_errors=rng.uniform(0.5, 1.5, shape)))
    assert_errors_are_honest(summary, 0.15)  # the spread of 600 values is itself good to 3 %


def test_coverage_of_exact_intervals():
    estimates = np.random.default_rng(1).normal(2, 0.3, (1, 1, 1, 50_000))
    found = summarise(cube_of(estimates, std_errors=0.3), trim=0).squeeze()
    assert found["value"].sel(measure="coverage") == pytest.approx(0.95, abs=0.004)
    assert found["value"].sel(measure="model_se") == pytest.approx(0.3)


def test_comparisons_are_paired():
    rng, shape = np.random.default_rng(2), (500, 1, 300)
    first = rng.normal(2, 1, shape)
    second = first + rng.normal(0.1, 0.2, shape)
    status = np.ones((2, 300), int)
    status[1, :20] = 5
    found = compare(cube_of(np.stack([first, second], axis=2), status=status))
    assert_errors_are_honest(found, 0.2)
    one = found.sel(trim=0, measure="mse_difference").isel(scenario=0).squeeze()
    assert one["value"] == pytest.approx(
        np.mean((first[0, 0, 20:] - 2) ** 2 - (second[0, 0, 20:] - 2) ** 2)
    )
    assert (one["used"], one["method"], one["versus"]) == (280, "a", "b")


@pytest.mark.parametrize(
    "selection",
    [{}, {"kappa": 25}, {"kappa": 25, "nu": 4}, {"n": 2, "method": "ple", "parameter": "nu"}],
)
def test_any_selection_can_be_summarised(finished, selection):
    cube, rest = (
        open_cube(finished / "results/small"),
        {"kappa": 25, "n": 2, "method": "ple", "parameter": "nu"},
    )
    part = summarise(cube.sel(selection)).sel(
        {key: v for key, v in rest.items() if key not in selection}
    )
    table = pd.read_csv(finished / "results/small/summary.csv")
    row = table.query(
        "kappa == 25 and n == 2 and method == 'ple' and parameter == 'nu' and measure == 'mse'"
    )
    assert part["value"].sel(measure="mse").values.ravel().tolist() == pytest.approx(
        row["value"].tolist(), rel=1e-12
    )
    assert row["value"].iloc[0] == pytest.approx(((cube["estimate"].sel(rest) - 4) ** 2).mean())


def test_a_wild_estimate_does_not_stop_the_summary():
    with np.errstate(all="ignore"):
        found = measure(np.array([1.0, 2.0, -1e120, 3.0]), 2.0, [0.0, 0.25], "farthest")
    assert found[0]["rmse"][0] == pytest.approx(5e119)
    assert found[1]["bias"][0] == 0


@pytest.mark.parametrize("count", [1, 2, 7, 50])
def test_resampled_medians_are_the_same_with_or_without_trims(count):
    errors = np.random.default_rng(count).standard_normal(count)
    alone, among = (resampled_moments(errors, trims, "tails") for trims in ([0], [0, 0.2]))
    np.testing.assert_array_equal(alone[:, 0, MEDIAN], among[:, 0, MEDIAN])
