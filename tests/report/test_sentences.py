"""The sentences at the top of a report, on results whose answer is known."""

import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cubes import cube_of
from exchange.made_up import imported, normal_fits
from pointstudy import summarise
from pointstudy.analysis.comparison import compare, excess_in_errors
from pointstudy.analysis.planning import plans
from pointstudy.analysis.ranking import UNDECIDED, rank
from pointstudy.analysis.results import Results
from pointstudy.cube.opening import open_checked
from pointstudy.report.findings import findings
from pointstudy.report.grids import with_error
from pointstudy.report.headline import headline, median_with_error
from pointstudy.report.paper.design import describe
from pointstudy.report.paper.layout import Wishes, lay_out
from pointstudy.workflow.outputs import write_all
from support import command, cube_in, prose, run, write_study


def said(folder, frame, *options, **columns):
    found = findings(imported(folder, frame, *options, **columns), "here")
    return {finding.topic: finding.text for finding in found}


def ranking_of(errors):
    cube = cube_of(2 + errors[:, None])
    return rank(summarise(cube, trim=0), compare(cube, 0)).squeeze(["n", "parameter", "trim"])


def test_a_clear_winner_is_named_with_its_margins(tmp_path):
    text = said(tmp_path, normal_fits({"worst": 3.0, "good": 1.0, "fair": 2.0}, 2000))["Best for b"]
    assert text.startswith("good is shown to have the lowest MSE. worst and fair are shown to be")
    margins = re.findall(r"([\d.]+) \(([\d.]+)\)", text)
    for (ratio, error), exact in zip(margins, (9, 4), strict=True):
        assert float(error) == pytest.approx(exact * (4 / 2000) ** 0.5, rel=0.2)
        assert abs(float(ratio) - exact) < 3 * float(error)


def test_a_tie_is_named_and_no_method_is_left_out(tmp_path):
    frame = normal_fits({"one": 1.0, "twin": 1.0, "poor": 3.0, "lucky": 0.5, "broken": 1.0}, size=4)
    frame.loc[(frame.method == "broken") | ((frame.method == "lucky") & (frame.rep > 50)), "b"] = (
        None
    )
    frame = pd.concat([frame, frame.assign(size=1), normal_fits({"early": 0.1}, size=1)])
    frame = pd.concat([frame, normal_fits({"late": 9.0}, size=4)])
    found = said(tmp_path, frame, n="size")
    text = found["Best for b at n = 4"]
    assert re.match(
        r"No method is shown to be the best: (one|twin) is tied with (one|twin), ", text
    )
    assert "poor and late are shown to be behind" in text
    assert "lucky often fails, and otherwise has 0." in text and "in which both have" in text
    assert "lucky fails in over 5 % of the fits" in text
    assert "Not ranked: broken (no fit gave an estimate); early (not run at this size)." in text
    assert "broken in 400 of 400 fits and lucky in 300 of 400 fits" in found["Failures"]


def test_each_scenario_has_its_own_winner(tmp_path):
    spreads = {1: {"a": 1.0, "b": 2.0}, 2: {"a": 2.0, "b": 1.0}, 3: {"a": 1.0, "b": 1.0}}
    frame = pd.concat(normal_fits(own, seed=k, rho=k) for k, own in spreads.items())
    results = imported(tmp_path, frame, by=["rho"])
    text = findings(results, "here")[0].text
    assert (
        "a is shown to have the lowest MSE in 1 of 3 scenarios (rho=1) and b in 1 (rho=2)" in text
    )
    assert "In 1 of 3 scenarios (rho=3), no method is shown to be the best" in text
    assert not any(cell.bold for _, cells in headline(results).rows for cell in cells)
    assert all(cell.error for _, cells in headline(results).rows for cell in cells)


def test_the_theory_is_said_to_hold_from_the_size_at_which_it_does(tmp_path):
    parts = []
    for n in (1, 4, 16):
        own = normal_fits({"exact": n**-0.5, "late": n**-0.5, "bold": n**-0.5}, 9000, n, size=n)
        own.loc[own.method == "late", "b"] += 0.6 * (n == 1)
        own.loc[own.method == "bold", "se"] /= 2
        parts.append(own)
    found = said(tmp_path, pd.concat(parts), {"rate": -0.5}, n="size")
    assert "from n = 1 for exact and bold; from n = 4 for late." in found["Normality"]
    assert "shown to hold in 2 of 3 cases and shown to fail in 1" in found["Intervals"]
    assert "It fails for bold, where they cover 6" in found["Intervals"]
    assert found["Rates"].startswith("The rate of convergence is shown to be the theory's in ")


def test_scenarios_with_sizes_of_their_own_are_all_ranked(tmp_path):
    frame = pd.concat(
        normal_fits({"a": 1.0, "b": 3.0 if n < 400 else 0.3}, seed=n, size=n, plan=f"n{n}")
        for n in (50, 100, 400)
    )
    text = said(tmp_path, frame, n="size", by=["plan"])["Best for b at n = 50, 100 or 400"]
    assert text.startswith("a is shown to have the lowest MSE in 2 of 3 scenarios and b in 1")


def test_missing_errors_and_single_estimates_are_named_as_causes(tmp_path):
    frame = pd.concat([normal_fits({"a": 1.0}, 1000, par=k) for k in "uv"], ignore_index=True)
    frame.loc[:199, "se"], frame.loc[1000:1599, "b"] = np.nan, np.nan
    results = imported(tmp_path, frame, parameter="par")
    found = {finding.topic: finding.text for finding in findings(results, "here")}
    assert "It fails for a (v), where 60.0% of the fits give no estimate." in found["Normality"]
    assert "In 2 of the failing cases, over 5 % of the fits give nothing" in found["Intervals"]
    for text in (found["Failures"], describe(results).text()):
        assert "failed wholly. In fits that gave other estimates, a lacks 600 of v." in text
    assert "over 5 % of those of a" in lay_out(results, Wishes()).notes[0]


def test_skewed_squared_errors_do_not_make_a_false_winner():
    """Both MSEs are 1, and a plain paired t-test names a winner in 19 % of such studies."""
    noise = np.random.default_rng(6).standard_normal((7200, 100))
    excess = [excess_in_errors(own, 0.5 * own + 0.75**0.5) for own in noise]
    claims = np.reshape(np.abs(excess) > stats.t.isf(0.05 / 48, 99), (-1, 24)).any(axis=1)
    assert claims.mean() < 0.05 + 3 * (0.05 * 0.95 / claims.size) ** 0.5


def test_the_checks_of_a_simulations_chains_are_no_findings(tmp_path):
    values = {"beta": 50, "gamma": 0.5, "radius": 0.05}
    model = {"name": "strauss", "sweeps": 4, "parameters": values}
    write_study(
        tmp_path,
        "def one(p): return {'beta': len(p)}",
        model=model,
        methods={"one": "one"},
        replicates=5,
        window={"n": 1},
    )
    printed = run(tmp_path, "--workers", 1)
    results = Results(open_checked(tmp_path / "results/small"))
    assert results.summary["used"].sel(parameter="chain_drift").any()
    assert "Estimating beta" in printed and "chain_" not in printed + describe(results).text()


def test_failures_come_first_where_most_fits_fail(tmp_path):
    frame = normal_fits({"a": 1.0}, 100)
    frame.loc[30:, "b"] = None
    topic, text = next(iter(said(tmp_path, frame).items()))
    assert topic == "Failures" and text.startswith("Most fits failed: a in 70 of 100 fits")


def test_a_wild_method_is_shown_to_be_behind_and_equals_are_not():
    rng = np.random.default_rng(1)
    errors = np.array([rng.standard_normal((6, 500)), rng.standard_cauchy((6, 500))])
    assert ranking_of(errors.swapaxes(0, 1))["best"].values.tolist() == [0] * 6
    # One MSE from different shapes, which the cap on the larger errors must not tell apart
    laws = rng.standard_normal, lambda size: rng.laplace(0, 0.5**0.5, size)
    claims = [
        (ranking_of(np.stack([law((5, 300)) for law in laws], axis=1))["best"] != UNDECIDED).any()
        for _ in range(60)
    ]
    assert sum(claims) <= 8  # 5 % of 60, plus three standard errors


def test_methods_with_no_replicate_in_common_are_still_compared():
    errors = np.random.default_rng(2).standard_normal((2, 2, 800))
    errors[0, 1] *= 2
    errors[:, 0, :400] = errors[:, 1, 400:] = np.nan
    assert ranking_of(errors)["best"].values.tolist() == [0, UNDECIDED]


def test_the_advised_replicates_part_most_ties():
    rng, spreads = np.random.default_rng(3), np.array([[1], [1.1]])
    needed = ranking_of(rng.standard_normal((20, 2, 1000)) * spreads)["needed"].max("method")
    advised = int(needed.median())
    after = ranking_of(rng.standard_normal((20, 2, advised)) * spreads)
    assert 1000 < advised < 8000 and (after["best"] == 0).mean() > 0.7


def test_the_ranks_of_a_plan_name_ties():
    noise = np.random.default_rng(4).standard_normal((1, 1, 3, 500))
    summary = summarise(cube_of(2 + noise * [[0.2], [0.2], [0.4]]), trim=0)
    expected = summary["value"].isel(scenario=0, n=0, measure=0, trim=0) * 0 - 1
    found = {plan.method: plan for plan in plans(summary, expected, ["p"], 0.05)}
    assert [(found[k].rank, found[k].is_tied) for k in "abc"] == [(1, True), (1, True), (3, False)]
    # The size needed is in proportion to the RMSE, whose relative error is 1/√2R.
    assert found["a"].needed_mcse == pytest.approx(2 / 1000**0.5, rel=0.2)


@pytest.mark.parametrize("apart", [0, 0.5, 20])
def test_the_error_of_a_median_over_scenarios_is_not_understated(apart):
    values = apart * np.arange(15) + np.random.default_rng(5).standard_normal((300, 15))
    medians, errors = np.transpose([median_with_error(own, np.ones(15)) for own in values])
    assert 0.85 < np.sqrt(np.mean(errors**2)) / medians.std() < 1.35


@given(st.floats(-1, 1), st.floats(1e-6, 10), st.integers(-30, 30))
def test_a_number_stops_at_the_second_digit_of_its_error(value, error, power):
    value, error = value * 10.0**power, error * 10.0**power
    cell = with_error(value, error)
    assert float(cell.error) == pytest.approx(error, rel=0.051, abs=0)
    assert abs(float(cell.text.replace("−", "-")) - value) <= 0.053 * error
    unit = 10.0 ** int(f"{float(cell.error):.1e}".partition("e")[2]) / 10
    steps = float(cell.text.replace("−", "-")) / unit
    assert steps == pytest.approx(round(steps), abs=1e-6)


def test_every_finding_links_to_something_on_the_page(finished, varied, tmp_path):
    shutil.copytree(varied / "results/small", tmp_path / "varied")
    write_all(str(tmp_path / "varied"))
    for folder in (finished / "results/small", tmp_path / "varied"):
        page = (folder / "report.html").read_text()
        opening = page[page.index('id="findings"') : page.index("</section>")]
        targets = re.findall(r'href="#([^"]+)"', opening)
        assert len(targets) == opening.count("<dt>") > 2
        assert all(f'id="{target}"' in page for target in targets)
        assert all(label in opening for label in open_checked(folder).manifest.labels)


def test_the_design_is_told_in_order_with_its_references(finished):
    paragraph = describe(Results(open_checked(finished / "results/small")))
    text = paragraph.text()
    parts = [
        "to compare 2 methods",
        "the Thomas process (Dvořák 2014) with kappa = 25 or 50, nu = 4 and sigma = 0.02",
        "40 replicates of each of 2 scenarios",
        "The estimands were kappa, nu and sigma",
        "ple, Palm likelihood (Tanaka, Ogata and Stoyan 2008; Dvořák 2014) with radius = 5 * sigma",
        "Monte Carlo standard errors (Morris, White and Crowther 2019)",
    ]
    assert sorted(parts, key=text.index) == parts
    cited = set(",".join(re.findall(r"\\cite\{(.*?)\}", paragraph.latex())).split(","))
    assert cited == set(re.findall(r"@\w+\{(\w+),", paragraph.bibtex())) and len(cited) == 4


def test_the_command_in_the_findings_runs_without_the_study_file(finished, tmp_path):
    shutil.copytree(finished / "results/small", tmp_path / "my results/small")
    found = findings(Results(open_checked(tmp_path / "my results/small")), "my results/small")
    *words, advised = shlex.split(found[-1].command)
    assert (
        words == ["pointstudy", "run", "my results/small", "--replicates"] and int(advised) > 1000
    )
    assert "16 of 16 fits" in command(tmp_path, *words[1:], 42, "--no-report", "--workers", 1)
    assert "--seed or --out" in command(tmp_path, *words[1:], 42, "--seed", 1, status=2)
    (tmp_path / "my results").rename(tmp_path / "results")
    grown, before = cube_in(tmp_path)["estimate"], cube_in(finished)["estimate"]
    np.testing.assert_array_equal(grown.isel(replicate=slice(40)), before)


@pytest.mark.parametrize("width", [50, 100])
def test_the_terminal_gets_findings_and_tables_of_its_width(tmp_path, monkeypatch, capsys, width):
    from pointstudy.cli.show_results import show_output

    monkeypatch.setenv("COLUMNS", str(width))
    results = imported(tmp_path, normal_fits({"a method with a long name": 1.0, "other": 2.0}))
    show_output(results, tmp_path.relative_to(tmp_path), with_report=True)
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= width
    assert "a method with a long name is shown to have the lowest MSE" in prose(printed)
    assert all(str(cell) in printed for _, cells in headline(results).rows for cell in cells)


def test_a_ratio_of_mses_from_different_patterns_is_not_called_paired(tmp_path):
    frame = normal_fits({"whole": 1.0}, 20)
    twin = frame.assign(method="twin", b=frame.b.where(abs(frame.b - 0.5) < 0.7))
    text = said(tmp_path, pd.concat([frame, twin]))["Best for b"]
    assert "The MSEs of twin and of the leader come from partly different patterns" in text
    assert "in which both have" not in text
