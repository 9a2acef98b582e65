"""What docs/reproductions.md says of the papers' findings, checked in the committed tables."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2, norm

from support import ROOT


def summary(study):
    return pd.read_csv(ROOT / "results" / study / "summary.csv").query("trim == 0")


@pytest.fixture(scope="module")
def first_step():
    rows = summary("prokesova-2005-local-scaling").query("method == 'first-step'")

    def measure(parameter, name, model="dense"):
        own = rows[(rows.parameter == parameter) & (rows.measure == name) & (rows.model == model)]
        return own.set_index(["theta", "beta", "gamma"]).sort_index()

    return measure


def test_the_first_step_is_biased_by_under_one_percent_whatever_gamma(first_step):
    groups = first_step("theta", "rel_bias").groupby(["theta", "beta"])
    assert groups.size().tolist() == [100] * 8
    for _, cells in groups:
        mean = cells.value.mean()
        assert abs(mean) < 0.01
        assert chi2.sf((((cells.value - mean) / cells.mcse) ** 2).sum(), 99) > 0.001


def test_about_95_percent_of_its_estimates_lie_within_a_quarter(first_step):
    spread = norm(*(first_step("theta", k).loc[1, 250].value for k in ("mean", "emp_se")))
    assert np.mean(spread.cdf(1.25) - spread.cdf(0.75)) == pytest.approx(0.95, abs=0.01)


def test_its_variance_follows_equation_4_25(first_step):
    actual, of_term = (first_step(name, "emp_se").value for name in ("theta", "theta_term"))
    theta = actual.index.get_level_values("theta").to_numpy()
    slope = 1 / (2 * theta**2) - 1 / (2 * np.sinh(theta) ** 2)  # |m′(θ)| on the unit square
    assert abs(actual * slope / of_term - 1).max() < 0.03


def test_scaling_keeps_the_mean_count_as_in_equation_4_26(first_step):
    template = first_step("intensity", "mean", "template").loc[0]
    scaled = first_step("intensity", "mean").join(template.add_suffix("_0"), how="inner")
    assert len(scaled) == 48
    assert (abs(scaled.value - scaled.value_0) < 3.5 * np.hypot(scaled.mcse, scaled.mcse_0)).all()


def test_many_cells_bias_the_stoyan_grabarnik_estimator_unless_it_is_debiased():
    rows = summary("kresin-2023-poisson").query("parameter == 'epsilon' and measure == 'bias'")
    cells = rows.set_index(["method", "n"]).sort_index()
    for method, n, expected in [
        ("sg-32", 1, 1.04),
        ("sg-32", 10, 0.10),
        ("sg-4", 1, 0),
        ("debiased-32", 1, 0),
        ("debiased-32", 10, 0),
    ]:
        assert abs(cells.value[method, n] - expected) < 3 * cells.mcse[method, n] + 0.005


def test_tests_hold_their_size_and_the_euler_characteristic_best_rejects_thomas():
    rows = summary("validation-power").query("measure == 'mean'")
    shares = rows[rows.parameter.str.startswith("rejected")].set_index("parameter")
    true = [m.startswith(f"is-{k}") for m, k in zip(shares.method, shares.model, strict=True)]
    assert (abs(shares.value[true] - 0.05) < 3 * np.sqrt(0.05 * 0.95 / shares.used[true])).all()
    for model in ("gamma", "lgcp"):
        own = shares[(shares.method == "is-thomas") & (shares.model == model)]
        assert own.value.idxmax() == "rejected_euler"
