"""Scenarios that are drawn from ranges, and the report's figures across them."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pointstudy import InputError
from pointstudy.study.file.schema import Range
from pointstudy.study.load import load_study
from pointstudy.study.ranges import draw
from support import assert_same_bits, command, cube_in, run, write_study

KAPPA, SIGMA = {"range": [10, 1000], "scale": "log"}, {"range": [0.01, "1/20"]}


def scenarios(draws=8, seed=1, **parameters):
    parameters = {"kappa": KAPPA, "nu": 4, "sigma": SIGMA} | parameters
    study = {"seed": seed, "draws": draws, "methods": {"m": "minimum_contrast"}}
    return load_study(study | {"model": {"name": "thomas", "parameters": parameters}}).scenarios


@pytest.mark.parametrize("seed", range(5))
def test_a_power_of_two_puts_one_draw_in_each_box_of_its_scales(seed):
    drawn = scenarios(64, seed)
    u = np.log10([each["kappa"] / 10 for each in drawn]) / 2
    v = (np.array([each["sigma"] for each in drawn]) - 0.01) / 0.04
    for across in (1, 2, 8, 16, 64):
        boxes = np.histogram2d(u, v, (across, 64 // across), [(0, 1), (0, 1)])[0]
        assert (boxes == 1).all()


def test_more_draws_keep_the_earlier_scenarios_and_the_seed_moves_them():
    assert scenarios(21, nu=[3, 4])[:10] == scenarios(5, nu=[3, 4])
    assert not {s["kappa"] for s in scenarios()} & {s["kappa"] for s in scenarios(seed=2)}


def test_the_values_never_change():
    """A cube knows a scenario by its values."""
    assert [(each["kappa"], each["sigma"]) for each in scenarios(3)] == [
        (962.19, 0.0182146),
        (96.219, 0.0382146),
        (30.427, 0.0282146),
    ]


@given(
    st.floats(-1e9, 1e9),
    st.floats(1e-8, 1e3),
    st.booleans(),
    st.integers(0, 2**70),
    st.integers(1, 300),
)
def test_draws_are_distinct_and_within_any_range(low, width, is_log, seed, count):
    low = abs(low) + 1e-30 if is_log else low
    high = low + width * max(abs(low), 1e-6)
    span = Range(range=(low, high), scale="log" if is_log else "linear")
    values = [each["a"] for each in draw({"a": span}, count, seed)]
    assert len(set(values)) == count and low <= min(values) <= max(values) <= high


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"nu": {"range": [5, 2]}}, "parameters.nu.range: must run from a lower to a higher"),
        ({"nu": {"range": [0, 2], "scale": "log"}}, "must start above 0"),
        ({"nu": {"range": [-1e-9, 2]}}, "parameters.nu: must be above 0, so it cannot run from"),
        ({"nu": {"range": 2}}, "should be two numbers"),
        ({"nu": {"ranges": [1, 2]}}, "did you mean 'range'"),
        ({"nu": {"range": [1, 2], "scale": "ln"}}, "should be 'linear' or 'log'"),
        ({"mu": {"range": [1, 2]}}, "parameters.mu: unknown thomas parameter"),
        ({"kappa": 5, "sigma": 0.1}, "draws: no parameter has a range"),
        ({"draws": 10**9}, "past the limit of 10,000"),
        ({"draws": 0}, "draws: should be greater than or equal to 1"),
    ],
)
def test_a_bad_range_gets_a_clear_message(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        scenarios(**changes)


PLUGIN = """
def noisy(pattern, rng, centre, spread):
    return {"intensity": centre + spread * rng.standard_normal()}
"""


def test_a_study_grows_by_draws_and_its_report_shows_who_is_best_where(tmp_path):
    methods = {
        "flat": {"name": "noisy", "centre": "intensity", "spread": 10},
        "steep": {"name": "noisy", "centre": "intensity", "spread": "intensity / 10"},
    }
    model = {"name": "poisson", "parameters": {"intensity": KAPPA}}
    keys = {"model": model, "methods": methods, "window": {"n": 1}, "replicates": 200}
    keys["analysis"] = {"detailed_scenarios": 1, "trim": 0}
    write_study(tmp_path, PLUGIN, draws=5, **keys)
    run(tmp_path)
    before = cube_in(tmp_path)
    write_study(tmp_path, PLUGIN, draws=8, **keys)
    assert "1,200 of 1,200 fits" in command(tmp_path, "run", "study.yaml")
    assert_same_bits(cube_in(tmp_path).isel(scenario=slice(5)), before)

    folder = tmp_path / "results/small"
    assert (
        "intensity is drawn from 10 to 1000 on the log scale"
        in (folder / "report.html").read_text()
    )
    drawn = {path.stem for path in folder.glob("figures/ranges-*")}
    assert drawn == {f"ranges-1-{kind}-trim-0" for kind in ("best", "mse", "bias", "emp_se")}
    # One draw lies in each eighth, and only the two beside 100 can be too close to decide.
    counts = re.search(
        r"estimates & (\d) & (\d) & (\d)", (folder / "tables/best-in-ranges.tex").read_text()
    )
    assert counts[1] in "34" and counts[2] in "34"
