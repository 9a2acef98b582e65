import json
import os
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import ndtr

from pointstudy import fit, simulate
from pointstudy.analysis.planning import size_needed
from pointstudy.methods.fitted import Fitted
from pointstudy.study.from_fit import write_study
from pointstudy.study.load import load_study
from shapes import HILL, ISLANDS
from support import COMMAND, DATA, ROOT, SMOOTH_HAWKES, THOMAS, answers, command, need


def sets(**values):
    return [part for key, value in values.items() for part in ("--set", f"{key}={value}")]


SETS = sets(**THOMAS)


def fitted(folder, *arguments):
    done = subprocess.run(
        [COMMAND, "fit", *map(str, arguments), "--json"], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def test_the_tutorial_runs(tmp_path):
    text = (ROOT / "docs/tutorial.md").read_text()
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            subprocess.run(
                [sys.executable, "-c", code],
                cwd=tmp_path,
                check=True,
                env=os.environ | {"MPLBACKEND": "Agg"},
            )
        for line in code.replace("\\\n", "").splitlines() if language == "sh" else ():
            command(tmp_path, *shlex.split(line)[1:])
    assert "95 % interval" in (tmp_path / "trees.html").read_text()
    assert "how large a window" in (tmp_path / "results/plot/report.html").read_text()
    assert (tmp_path / "fit.pdf").exists()


def test_a_fit_says_what_its_estimates_mean_unless_a_trend_changes_that(tmp_path):
    command(tmp_path, "simulate", "--model", "thomas", *SETS, "--seed", 4, "--out", "p.csv")
    quick = "fit", "p.csv", "--window", "0,1,0,1", "--model", "thomas", "--set", "std_errors=false"
    plain, with_trend = (command(tmp_path, *quick, *more) for more in ([], ["--set", "trend=[x]"]))
    assert "note: nu is the mean number of offspring of a parent" in plain
    assert "note: kappa is the intensity of parents" in with_trend
    assert "nu is" not in with_trend


def test_simulated_points_read_back_here_and_in_r_in_any_unit(tmp_path):
    command(tmp_path, "simulate", "--model", "thomas", *SETS, "--seed", 4, "--out", "p.csv")
    pattern = simulate("thomas", THOMAS, seed=4)
    found, _ = fitted(tmp_path, "p.csv", "--window", "0,1,0,1", "--model", "thomas")
    assert (found["status"], found["points"]) == ("ok", len(pattern))
    assert found["estimates"] == fit(pattern, "thomas").estimates
    script = 'write.csv2(with(read.csv("p.csv"), cbind(X=5e6 + 1e3*x, Y=1e3*y)), "r.csv")'
    subprocess.run([need("Rscript"), "-e", script], cwd=tmp_path, check=True)
    moved, _ = fitted(tmp_path, "r.csv", "--window", "5000000,5001000,0,1000", "--model", "thomas")
    for part in ("estimates", "std_errors"):
        back = np.array(list(moved[part].values())) * [1e6, 1, 1e-3]
        np.testing.assert_allclose(back, list(found[part].values()), rtol=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--model", "thomas"], "--window bbox"),
        (["--model", "thomas", "--window", "0,1,0"], "xmin,xmax,ymin,ymax"),
        (["--model", "thomas", "--window", "bbox", "--set", "rmax=1"], "did you mean 'r_max'"),
        (["--model", "space_time_shot_noise", "--window", "bbox"], "no column is called t"),
        (["--model", "thomas", "--window", "bbox", "--study", "s.yaml"], "cannot start a study"),
    ],
)
def test_bad_input(tmp_path, arguments, message):
    (tmp_path / "p.csv").write_text("x,y\n0,0\n1,1\n")
    assert message in command(tmp_path, "fit", "p.csv", *arguments, status=2)


def test_a_study_keeps_the_window_the_covariates_and_the_fit(tmp_path):
    window, model = (
        ISLANDS.with_covariates({"hill": HILL}),
        {"name": "thomas", "trend": ["hill", "x"]},
    )
    found = fit(simulate(model, THOMAS | {"beta_hill": 0.2, "beta_x": 0.5}, window, seed=1), model)
    assert isinstance(found, Fitted)
    write_study(found, tmp_path / "s.yaml")
    study = load_study(tmp_path / "s.yaml")
    assert study.design.base_window.space == ISLANDS.space and len(study.design.methods) == 4
    for n in (1, 4):
        assert study.design.expected_points(study.scenarios[0], n) == pytest.approx(
            len(found.pattern) * n**2, rel=1e-4
        )
    with pytest.raises(ValueError, match="already exists"):
        write_study(found, tmp_path / "s.yaml")


def test_the_size_needed_is_extrapolated_at_the_theory_s_rate():
    sizes, errors = np.array([1.0, 2.0]), np.array([0.5, 0.2])
    assert size_needed(sizes, errors, 0.05, -1) == (pytest.approx(8), True)
    assert size_needed(sizes, errors, 1.0, -1) == (pytest.approx(0.5), True)


@pytest.mark.parametrize(
    "name", ["redwood", "bei", "chorley", "clmfires", "cells", "swedishpines", "bronzefilter"]
)
def test_real_patterns(name):
    known = answers(name)
    limit = ["--set", f"r_max={known['r_max']}"] if "r_max" in known else []
    found, notes = fitted(
        DATA,
        known["file"],
        "--window",
        known["window"],
        "--model",
        "thomas",
        "--set",
        "std_errors=false",
        *limit,
    )
    assert found["points"] == known["points"]
    if "thomas" in known:
        assert found["estimates"] == pytest.approx(known["thomas"], rel=0.02)
    if name in ("cells", "swedishpines"):
        assert found["status"] == "boundary" and "no clustering" in found["message"]
    assert ("330 duplicated" in notes) == (name == "chorley")


def test_clmfires_gets_a_space_time_fit():
    known = answers("clmfires")
    found, notes = fitted(
        DATA,
        known["file"],
        "--window",
        known["window"],
        "--model",
        "space_time_shot_noise",
        "--set",
        "std_errors=false",
    )
    assert (
        found["status"] == "ok"
        and "days since 1998-01-07" in notes
        and "6,447 time(s) tied" in notes
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "window", "options", "values"),
    [
        ("hawkes", "0,1,0,1,0,300", {}, {"mu": 1, "kappa": 0.5, "alpha": 2, "beta": 0.05}),
        (
            "strauss",
            "0,1,0,1",
            {"scaling": "x", "sweeps": 30},
            {"beta": 250, "gamma": 0.3, "radius": 0.05, "theta_x": 1},
        ),
        ("ou_cox", "0,60", {}, {"mean": 5, "variance": 12, "decay": 1}),
    ],
)
def test_from_a_simulated_file_to_a_tested_fit_and_a_study(
    tmp_path, model, window, options, values
):
    where = ["--model", model, "--window", window, *sets(**options)]
    command(tmp_path, "simulate", *where, *sets(**values), "--seed", 1, "--out", "p.csv")
    found, _ = fitted(tmp_path, "p.csv", *where, "--report", "p.html", "--study", "p.yaml")
    for name, error in found["std_errors"].items():
        assert abs(found["estimates"][name] - values[name]) < 4 * error
    assert re.search(r"p = [\d.]+: the model is", (tmp_path / "p.html").read_text())
    assert load_study(tmp_path / "p.yaml").scenarios == [pytest.approx(found["estimates"], 1e-5)]


def test_a_brownian_sheet_is_saved_beside_its_points(tmp_path):
    values = {"alpha": -2, "beta": 3, "gamma": 4, "delta": 5, "eta": -6}
    where = ["--model", "brownian_sheet_cox", "--window", "0,1,0,1,0,200"]
    command(tmp_path, "simulate", *where, *sets(**values), "--seed", 1, "--out", "p.csv")
    found, _ = fitted(tmp_path, "p.csv", *where, "--covariate", "sheet=p-sheet.asc")
    direct = fit(simulate("brownian_sheet_cox", values, (0, 1, 0, 1, 0, 200), seed=1), where[1])
    assert found["estimates"] == pytest.approx(direct.estimates)
    assert "--covariate sheet=FILE" in command(tmp_path, "fit", "p.csv", *where, status=2)


def test_the_fit_and_the_study_come_before_the_report(tmp_path):
    (tmp_path / "p.csv").write_text("x,y\n0.1,0.2\n0.5,0.4\n0.8,0.9\n")
    asked = "--model", "poisson", "--report", "p.csv", "--study", "s.yaml"
    printed = command(tmp_path, "fit", "p.csv", "--window", "0,1,0,1", *asked, status=2)
    assert re.search("fitted to 3 points.*Wrote s.yaml.*is not a page", printed, re.DOTALL)


def test_the_log_likelihood_is_that_of_its_formula():
    model = SMOOTH_HAWKES
    truth = {"mu": 2, "kappa": 0.5, "alpha": 0.5, "beta": 0.02}
    pattern = simulate(model, truth, (0, 1, 0, 1, 0, 60), seed=1)
    found = fit(pattern, model)
    mu, kappa, alpha, beta = (found.estimates[name] for name in truth)
    x, y, t = pattern.x, pattern.y, pattern.t
    lags, squares = t[:, None] - t, (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2
    kernel = np.exp(-abs(lags) / alpha - squares / (2 * beta**2)) / (alpha * 2 * np.pi * beta**2)
    inside = np.prod([ndtr((1 - own) / beta) - ndtr(-own / beta) for own in (x, y)], axis=0)
    total = 60 * mu + kappa * np.sum(inside * -np.expm1((t - 60) / alpha))
    wanted = np.log(mu + kappa * (kernel * (lags > 0)).sum(axis=1)).sum() - total
    assert (found.log_likelihood, found.aic) == pytest.approx((wanted, 8 - 2 * wanted), abs=0.01)
    assert fit(pattern, model, integral="whole_mass").log_likelihood is None
    assert fit(simulate("thomas", THOMAS, seed=1), "thomas").aic is None


def test_a_study_copied_from_a_page_in_an_ascii_locale(tmp_path):
    text = "description:\nmodel: {name: poisson, parameters: {intensity: 9}}\n"
    text += "methods: {mle: maximum_likelihood}"
    (tmp_path / "s.yaml").write_text(f"```yaml\n{text}\n```\n")
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert "1 scenario(s) × 1" in command(tmp_path, "check", "s.yaml", env=ascii_only)
