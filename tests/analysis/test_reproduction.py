"""The rule by which a published cell is judged."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubes import cube_of
from pointstudy import summarise
from pointstudy.analysis.reproduction import judge, reproduce, tally
from pointstudy.analysis.yardsticks import Ours
from pointstudy.study.resolved import PublishedCell, PublishedTable


def cell(measure, value, **others):
    keys = {"scenario": 0, "n": 1, "method": "a", "parameter": "p", "trim": 0, "note": ""}
    keys |= {"rounding": 0.0005, "mcse": None}
    return PublishedCell(measure=measure, value=value, **keys | others)


def table(cells, replicates=500):
    return PublishedTable(table="1", source="", replicates=replicates, cells=cells, uncovered=[])


def judged(figures, ours, our_error, replicates=500, **others):
    """The first of the published figures is judged."""
    beside = {measure: cell(measure, value, **others) for measure, value in figures.items()}
    first = next(iter(beside.values()))
    return judge(table([], replicates), first, beside, Ours(ours, our_error, 2000, 2.0))


BIAS = {"rel_bias": 0.1, "rel_mse": 0.21}  # a standard deviation of √0.2, and an error of 0.02


@pytest.mark.parametrize(
    ("figures", "ours", "mcse", "verdict"),
    [
        (BIAS, 0.1 + 0.0675, 0.01, "agrees"),  # the margin is 3 √(0.02² + 0.01²) + 0.0005
        (BIAS, 0.1 + 0.0678, 0.01, "differs"),
        (BIAS, -0.03, 0.01, "better"),
        (BIAS, -0.09, 0.01, "differs"),
        (BIAS, 0.1, 0.05, "inconclusive"),
        ({"bias": 0.2, "emp_se": 0.894}, 0.2 + 0.134, 0.02, "agrees"),
        ({"bias": 0.2, "rel_mse": 0.21}, 0.2 + 0.136, 0.02, "differs"),
        ({"rel_bias": 0.1}, 0.12, 0.01, "agrees"),
        ({"rel_bias": 0.1}, 0.15, 0.01, "inconclusive"),
        ({"rel_bias": 0.1}, 0.2, 0.01, "differs"),
        ({"rel_bias": 0.1}, 0.1, 0.1, "inconclusive"),
        ({"rel_mse": 0.3}, 0.35, 0.01, "agrees"),
        ({"rel_mse": 0.3}, 0.2, 0.005, "better"),
        ({"rel_mse": 0.3}, 0.4, 0.01, "differs"),
        ({"rel_mse": 0.3}, 0.4, 0.02, "inconclusive"),  # tails like ours would explain it
        ({"rel_mse": 0.3}, 300, 400, "inconclusive"),
        ({"rel_mse": -0.3}, 0.3, 0.01, "inconclusive"),
        ({"squared_bias": 0.004, "variance": 1.0}, 0, 0.0005, "inconclusive"),
        ({"squared_bias": 0.5, "variance": 1.0}, 0, 0.0005, "differs"),
        ({"squared_bias": 0.5}, 0, 0.0005, "inconclusive"),
        ({"coverage": 95}, 0.95, 0.005, "inconclusive"),
        ({"rel_mse": 0.3}, 300, 50, "differs"),
        ({"rel_mse": 0.001}, 0.001, 1e-5, "inconclusive"),  # one digit
        ({"rel_mse": 0.3}, math.nan, math.nan, "inconclusive"),
        ({"coverage": 0.95}, 0.93, 0.006, "agrees"),
        ({"coverage": 0.95}, 0.9, 0.007, "differs"),
    ],
)
def test_the_rule(figures, ours, mcse, verdict):
    assert judged(figures, ours, mcse).verdict == verdict


def test_a_small_published_run_cannot_agree_and_a_stated_error_is_used():
    for figures in (BIAS, {"rel_mse": 0.3}, {"coverage": 0.95}):
        value = next(iter(figures.values()))
        assert judged(figures, value, 1e-4, replicates=50).verdict == "inconclusive"
    assert judged(BIAS, 0.15, 0.01).z == pytest.approx(0.05 / math.sqrt(0.0005))
    assert judged(BIAS, 0.15, 0.004, mcse=0.003).z == pytest.approx(10)


@pytest.mark.parametrize("published", [0.95, 0.995])
def test_twenty_hits_in_twenty_decide_nothing(published):
    own = cell("coverage", published)
    found = judge(table([own]), own, {"coverage": own}, Ours(1.0, 0.0, 20, 2.0))
    assert found.verdict == "inconclusive" and found.rests_on_our_error


def test_it_says_when_our_own_error_decides():
    assert judged(BIAS, 0.165, 0.01).rests_on_our_error
    assert judged({"rel_mse": 0.3}, 300, 200).rests_on_our_error
    assert not judged(BIAS, 0.15, 0.01).rests_on_our_error


@given(ours=st.floats(1e-4, 1e4), relative_error=st.floats(1e-3, 3), published=st.floats(1e-3, 10))
def test_no_error_of_ours_lets_an_mse_agree_beyond_half(ours, relative_error, published):
    found = judged({"mse": published}, ours, ours * relative_error)
    assert found.verdict != "agrees" or abs(ours - published) <= published / 2
    assert found.verdict != "better" or ours < published


def reproduced(cells, estimates):
    cube = cube_of(estimates)
    study = SimpleNamespace(published=[table(cells)])
    return list(reproduce(study, summarise(cube), cube["truth"].expand_dims("method", 2)))


def test_a_smaller_bias_is_no_better_if_the_mse_is_worse():
    estimates = np.random.default_rng(0).normal(2, 1, (1, 1, 1, 5000))
    for mse, verdicts in ((1.25, ["better", "better"]), (0.5, ["differs", "differs"])):
        found = reproduced([cell("bias", 0.5), cell("mse", mse + 0.2)], estimates)
        assert [row.verdict for row in found] == verdicts


def against_its_own_table(theirs, ours, measures, trim):
    """The tally, when the table is made from other estimates of the same law."""
    printed = summarise(cube_of(theirs))["value"].sel(trim=trim).squeeze()
    cells = [
        cell(measure, value, scenario=k, trim=trim, rounding=0)
        for measure in measures
        for k, value in enumerate(printed.sel(measure=measure).values)
    ]
    return tally(reproduced(cells, ours))


@pytest.mark.parametrize("shape", [100, 2])  # nearly normal, and a kurtosis of 6
@pytest.mark.parametrize("trim", [0, 0.05])
def test_a_table_from_the_same_estimator_seldom_differs(shape, trim):
    rng = np.random.default_rng(shape)
    theirs, ours = (rng.gamma(shape, 2.1 / shape, (150, 1, 1, count)) for count in (500, 2000))
    counts = against_its_own_table(theirs, ours, ("rel_bias", "rel_mse"), trim)
    assert counts["differs"] + counts["better"] <= 6 and counts["agrees"] >= 270


def test_heavy_tails_make_an_mse_inconclusive_and_seldom_different():
    rng = np.random.default_rng(0)
    theirs, ours = (2 * rng.lognormal(0, 1, (400, 1, 1, count)) for count in (500, 5000))
    counts = against_its_own_table(theirs, ours, ("rel_mse",), trim=0)
    assert counts["differs"] + counts["better"] <= 10  # 1 % of 400, and three standard errors
    assert counts["inconclusive"] >= 100
