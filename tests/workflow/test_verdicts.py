"""Verdicts through the real command."""

import re
import shutil

import pandas as pd
import pytest

from pointstudy import InputError
from pointstudy.study.load import load_study
from support import (
    assert_same_bits,
    command,
    cube_in,
    prose,
    run,
    start,
    stored_fits,
    wait_for,
    write_study,
)

PLANTED = """
from pointstudy import Fit, Method, Status

class Planted(Method):
    name = "planted"
    bias: float = 0.0
    edge: float = 0.0

    def expected_rate(self, target, model, regime):
        return -1.0

    def fit(self, pattern, context):
        error = 0.1 / pattern.window.n
        if context.rng.random() < self.edge * (pattern.window.n == 1):
            return Fit({"intensity": 50.0}, status=Status.BOUNDARY)
        return Fit({"intensity": 2 + context.rng.normal(self.bias) * error}, {"intensity": error})
"""
STUDY = {
    "model": {"name": "poisson", "parameters": {"intensity": 2}},
    "window": {"n": [1, 2, 4]},
    "replicates": 200,
    "methods": {"sound": "planted", "biased": {"name": "planted", "bias": 1.5}},
}


def table(folder, name):
    return pd.read_csv(folder / "results/small" / name).set_index("method").sort_index()


@pytest.mark.slow
def test_a_run_goes_on_until_its_verdicts_are_decided(tmp_path):
    study = STUDY | {"precision": {"until": "decided", "max_replicates": 25_600}}
    write_study(tmp_path, PLANTED, **study)
    assert "shown to be the theory's in both cases" in prose(run(tmp_path, "--workers", 2))
    found = table(tmp_path, "verdicts.csv")
    assert found[["normal", "intervals"]].values.tolist() == [["fails"] * 2, ["holds"] * 2]
    assert found.replicates_needed.isna().all() and found.normal_from["sound"] == 1
    wanted = cube_in(tmp_path)["wanted"].squeeze()
    # With eight looks, ruling out rare outliers takes 5,766 replicates.
    assert wanted.sel(method="sound").min() == 6400 > wanted.sel(method="biased").max()

    (again := tmp_path / "again").mkdir()
    write_study(again, PLANTED, **study)
    killed = start(again, "--workers", 1)
    wait_for(lambda: stored_fits(again) > 2000)
    killed.kill()
    killed.communicate()
    run(again, "--workers", 1)
    assert_same_bits(cube_in(again), cube_in(tmp_path))
    assert table(again, "verdicts.csv").equals(found)


def test_a_run_that_reaches_its_limit_says_what_would_decide(tmp_path):
    precision = {"until": "decided", "max_replicates": 500}
    write_study(tmp_path, PLANTED, **STUDY, precision=precision)
    advised = re.search(r"pointstudy run results/small --replicates (\d+)", run(tmp_path))
    sound = table(tmp_path, "verdicts.csv").loc["sound"]
    assert sound.normal == "undecided" and 4000 < sound.replicates_needed < 20_000
    assert cube_in(tmp_path)["wanted"].max() == 500 and int(advised[1]) >= sound.replicates_needed
    assert load_study(tmp_path / "study.yaml", replicates=1000).precision is None


@pytest.mark.parametrize(
    ("precision", "message"),
    [
        ({"until": "decided", "mcse": 0.1}, "mcse: this does not go with `until`"),
        ({"measure": "bias"}, "mcse: this key is required"),
        ({"until": "published"}, "no `published` table"),
        ({"until": "done"}, "should be 'decided' or 'published'"),
    ],
)
def test_bad_precision(tmp_path, precision, message):
    with pytest.raises(InputError, match=message):
        load_study(write_study(tmp_path, precision=precision))


def test_every_output_says_where_the_boundary_makes_a_measure(tmp_path):
    methods = {"edge": {"name": "planted", "edge": 0.2}, "sound": "planted"}
    write_study(tmp_path, PLANTED, **STUDY | {"methods": methods})
    printed = command(tmp_path, "run", "study.yaml")
    warning = "of its 3 untrimmed MSEs, fits on the boundary make most of 1;"
    assert "those on the boundary, make most of 1 of the 6 MSEs, for edge." in prose(printed)
    assert warning in (tmp_path / "results/small/report.html").read_text()
    summary = table(tmp_path, "summary.csv").query("measure == 'mse' and trim == 0")
    assert list(summary)[-4:] == ["used", "failed", "boundary", "dominated_by"]
    on_edge = int((cube_in(tmp_path)["status"] == 2).sum())
    assert summary.boundary.tolist() == [on_edge, 0, 0, 0, 0, 0] and on_edge > 20
    assert summary.dominated_by.fillna("").tolist() == ["boundary", *[""] * 5]
    rates = table(tmp_path, "asymptotics.csv").query("measure == 'rate'")
    assert rates.dominated_by.fillna("").tolist() == ["boundary", ""]
    assert table(tmp_path, "verdicts.csv").convergence["edge"] == "undecided"
    assert r"--$^\dagger$" in (tmp_path / "results/small/tables/rate.tex").read_text()


@pytest.mark.slow
def test_the_poisson_intensity_estimate_is_shown_sound(tmp_path):
    model = {"name": "poisson", "parameters": {"intensity": [900, 1000, 1100]}}
    methods = {"mle": "maximum_likelihood", "early": {"name": "maximum_likelihood", "n": [1, 2]}}
    write_study(tmp_path, model=model, methods=methods, replicates=6000, window={"n": [1, 2, 3]})
    assert "Fits: 90,000 ok" in command(tmp_path, "run", "study.yaml")
    found = table(tmp_path, "verdicts.csv")
    shown = found[["convergence", "normal_from", "intervals_from"]].values.tolist()
    assert shown == [["as_theory", 1, 1]] * 6
    figures = {path.stem for path in (tmp_path / "results/small/figures").iterdir()}
    assert {"scenario-0-zip", "scenario-0-coverage", "nested-loop-1"} <= figures


def test_tables_that_an_earlier_release_wrote_are_rewritten(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    (tmp_path / "results/small/cube.ready").unlink()  # the first release had none
    (tmp_path / "results/small/verdicts.csv").write_text("trusted")
    assert "Nothing to compute" in run(tmp_path)
    assert set(table(tmp_path, "verdicts.csv").normal) == {"undecided"}


def test_a_parameter_may_have_the_name_of_a_new_column(tmp_path):
    model = {"name": "inhomogeneous_poisson", "expression": "boundary + normal * x"}
    model["parameters"] = {"boundary": 50, "normal": 50}
    write_study(tmp_path, model=model, methods={"ml": "maximum_likelihood"}, replicates=5)
    run(tmp_path)
    assert set(table(tmp_path, "summary.csv").boundary) == {50}
