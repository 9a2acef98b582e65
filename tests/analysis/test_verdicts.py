"""The diagnostics on estimators whose behaviour is known."""

import csv

import numpy as np
import pytest
import xarray as xr

from cubes import assert_errors_are_honest, cube_of
from pointstudy import summarise
from pointstudy.analysis.asymptotics import normality, scaled
from pointstudy.analysis.joint import joint_measures
from pointstudy.analysis.verdicts import verdicts
from support import command, write_study

SIZES = [1.0, 2.0, 4.0, 8.0]
N = np.array(SIZES)[:, None, None]
EXPECTED = xr.DataArray([[-1.0]], dims=("method", "parameter"))


def judged(errors, std_errors=np.nan, status=1):
    cube = cube_of(2 + errors, std_errors=std_errors, status=status, sizes=SIZES)
    return list(verdicts(summarise(cube, trim=0), normality(cube), EXPECTED))


def noise(scenarios=1, replicates=1000):
    return np.random.default_rng(0).standard_normal((scenarios, 4, 1, replicates))


@pytest.mark.parametrize("replicates", [200, 5000])
def test_a_sound_estimator_is_almost_never_faulted(replicates):
    found = judged(noise(60, replicates) / N, 1 / N)
    passed = [(v.rate, v.normal_from, v.intervals_from) == ("as_theory", 1, 1) for v in found]
    assert sum(passed) >= 59


def test_each_fault_is_caught():
    skewed = np.random.default_rng(1).gamma(4, 0.5, (1, 4, 1, 1000)) - 2
    assert (
        "No n tried is enough for the normal approximation: at n = 8, the skew"
        in judged(skewed / N)[0].text
    )
    assert "at n = 8, the bias is 0." in judged((noise() + 0.6) / N)[0].text
    assert "from normal" in judged(np.sign(noise()) / N)[0].text
    assert judged(noise() / N**0.7)[0].rate == "slower"
    assert judged(noise() / N**1.3)[0].rate == "faster"
    narrow = judged(noise() / N, 0.75 / N)[0]
    assert (
        narrow.normal_from == 1
        and np.isnan(narrow.intervals_from)
        and "they cover 8" in narrow.text
    )
    assert (
        "of the fits fail"
        in judged(noise() / N, status=np.where(np.arange(1000) % 5, 1, 3))[0].text
    )


def test_the_size_from_which_it_holds_is_found():
    verdict = judged((noise() + (N < 3)) / N, 1 / N)[0]
    assert verdict.normal_from == verdict.intervals_from == 4
    assert "can be trusted from n = 4; at n = 2, the bias" in verdict.text


def test_few_replicates_give_no_verdict():
    verdict = judged(noise(replicates=30) / N, 1 / N)[0]
    assert verdict.rate == "undecided" and "cannot be judged" in verdict.text


def test_interval_measures_and_their_errors():
    cube = cube_of(
        2 + (noise(300, 400) + 0.5) / N,
        std_errors=np.sqrt(np.random.default_rng(2).gamma(100, 0.0064, (300, 4, 1, 400))) / N,
        sizes=SIZES,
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
    at_rate = scaled(summary, EXPECTED)["value"].mean("scenario").squeeze()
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


def test_the_poisson_intensity_estimate_passes(tmp_path):
    model = {"name": "poisson", "parameters": {"intensity": [200, 300, 400]}}
    methods = {"mle": "maximum_likelihood", "early": {"name": "maximum_likelihood", "n": [1, 2]}}
    write_study(tmp_path, model=model, methods=methods, replicates=1000, window={"n": [1, 2, 4]})
    assert "Fits: 15,000 ok" in command(tmp_path, "run", "study.yaml")
    rows = list(csv.DictReader((tmp_path / "results/small/verdicts.csv").open()))
    assert [(r["convergence"], r["normal_from"], r["intervals_from"]) for r in rows] == [
        ("as_theory", "1", "1")
    ] * 6
    figures = {path.stem for path in (tmp_path / "results/small/figures").iterdir()}
    assert {"scenario-0-zip", "scenario-0-coverage", "nested-loop-1"} <= figures
