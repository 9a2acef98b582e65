import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubes import cube_of
from pointstudy import summarise
from pointstudy.analysis.planning import plans


@given(
    seed=st.integers(0, 10**6),
    count=st.integers(10, 300),
    tail=st.sampled_from([1, 2, 30]),
    edge=st.sampled_from([0, 0.1, 0.5]),
    trim=st.sampled_from([0, 0.1]),
)
def test_what_makes_most_of_an_mse_by_brute_force(seed, count, tail, edge, trim):
    rng = np.random.default_rng(seed)
    errors = rng.standard_t(tail, count)
    status = rng.choice([1, 2, 5], count, p=[0.95 - edge, edge, 0.05])
    fits = sorted((e**2, s) for e, s in zip(errors, status, strict=True) if s < 3)
    fits = fits[: len(fits) - int(trim * len(fits) + 1e-9)]
    half = sum(square for square, _ in fits) / 2
    expected = int(sum(square for square, _ in fits[len(fits) * 49 // 50 :]) > half)
    if sum(square for square, s in fits if s == 2) > half:
        expected = 2
    found = summarise(cube_of([[[2 + errors]]], status=status), trim=trim).sel(trim=trim).squeeze()
    assert found["dominated_by"].sel(measure="mse") == expected
    assert found["boundary"] == np.sum(status == 2)


@pytest.mark.parametrize(
    ("estimate", "std_error", "flagged"),
    [
        (2.0, 1.0, set()),
        (2.0, 1e9, {"model_se", "se_ratio", "interval_width"}),
        (60.0, 1.0, {"mse", "rel_mse", "rmse", "variance", "emp_se", "se_ratio"}),
    ],
)
def test_one_wild_fit_marks_the_measures_that_it_makes(estimate, std_error, flagged):
    estimates, std_errors = np.random.default_rng(0).normal(2.5, 1, 500), np.ones(500)
    estimates[0], std_errors[0] = estimate, std_error
    found = summarise(cube_of([[[estimates]]], std_errors=std_errors))["dominated_by"].squeeze()
    assert set(found["measure"].values[found.sel(trim=0) > 0]) == flagged
    assert not found.sel(trim=0.05).any()


def test_no_window_is_planned_from_wild_fits():
    sizes = np.array([1.0, 2, 4])
    errors = np.random.default_rng(1).normal(size=(1, 3, 1, 4000)) * 0.2 / sizes[:, None, None]
    errors[0, 0, 0, 0] = 1e4
    summary = summarise(cube_of(2 + errors, sizes=list(sizes)), trim=0)
    expected = summary["used"].isel(scenario=0, n=0, measure=0, trim=0) * 0 - 1.0
    (plan,) = plans(summary, expected, ["p"], 0.08)
    assert plan.dominated and plan.needed == pytest.approx(1.25, rel=0.04)
