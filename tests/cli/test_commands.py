import os
import pty
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from support import (
    BIN,
    COMMAND,
    POISSON,
    ROOT,
    assert_same_bits,
    command,
    cube_in,
    run,
    write_study,
)


def test_a_run_prints_progress_results_and_the_report(finished):
    printed = (finished / "printed.txt").read_text()
    assert "n=2 done; 320 of 320 fits" in printed
    assert "rel. MSE" in printed
    assert printed.endswith("Report: results/small/report.html\n")
    assert "\x1b" not in printed


def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    write_study(tmp_path, replicates=600)
    ours, theirs = pty.openpty()
    arguments, env = [COMMAND, "run", "study.yaml", "--no-report"], os.environ | {"TERM": "xterm"}
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=theirs, stderr=theirs, env=env):
        shown = b""
        while b"Tables:" not in shown and b"error" not in shown:
            shown += os.read(ours, 65536)
    assert "━" in shown.decode()
    assert " left" in shown.decode()


def test_the_tables_have_their_columns(finished):
    summary = pd.read_csv(finished / "results/small/summary.csv")
    released = "kappa nu sigma n method parameter measure trim value mcse used failed"
    assert " ".join(summary) == f"{released} boundary dominated_by"
    assert len(summary) == 2 * 2 * 2 * 3 * (10 + 8)
    assert summary["mcse"].gt(0).all()
    asymptotics = pd.read_csv(finished / "results/small/asymptotics.csv")
    assert (
        " ".join(asymptotics) == "kappa nu sigma n method parameter measure value mcse dominated_by"
    )
    assert asymptotics.query("measure == 'expected_rate'")["value"].eq(-1).all()
    assert asymptotics.query("measure == 'rate'")["n"].isna().sum() == 12
    assert asymptotics.query("measure == 'skewness'")["n"].notna().sum() == 24


def test_a_second_run_does_nothing_but_a_lost_cube_is_noticed(tmp_path, finished):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)

    def times():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/small/[!.]*/**/*")}

    before = times()
    assert "Nothing to compute" in command(tmp_path, "run", "study.yaml")
    assert times() == before
    shutil.rmtree(tmp_path / "results/small/cube.zarr")
    run(tmp_path)
    assert_same_bits(cube_in(tmp_path), cube_in(finished))


@pytest.mark.slow
def test_snakemake_itself_shows_the_grid_and_runs_it(tmp_path, finished):
    def snakemake(*options):
        config = ["--config", f"study={write_study(tmp_path)}", f"out={tmp_path / 'results'}"]
        done = subprocess.run(
            [BIN / "snakemake", *options, *config], cwd=ROOT, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    assert "small, n=2: 2 scenario(s) × 2 method(s) (mce, ple) × 40 replicates" in snakemake("-n")
    assert not (tmp_path / "results").exists()
    snakemake("--cores", "2")
    assert_same_bits(cube_in(tmp_path), cube_in(finished))
    assert (tmp_path / "results/small/report.html").exists()
    assert "Nothing to be done" in snakemake("--cores", "2")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["run", "study.yaml", "bad.yaml"],
            "bad.yaml:1: modle: unknown key 'modle'; did you mean 'model'?",
        ),
        (["check", "quikstart"], "did you mean 'quickstart'?"),
        (["run", "study.yaml", "--workers", "0"], "--workers must be from 1"),
        (["run", "study.yaml", "--out", "study.yaml"], "is a file"),
        (["status", "."], "no cube here"),
        (["new", "study.yaml"], "already exists"),
    ],
)
def test_bad_input_gives_one_line_and_writes_nothing(tmp_path, arguments, message):
    write_study(tmp_path)
    (tmp_path / "bad.yaml").write_text("modle: thomas")
    (line,) = command(tmp_path, *arguments, status=2).splitlines()
    assert message in line
    assert {path.name for path in tmp_path.iterdir()} == {"study.yaml", "bad.yaml"}


def test_new_check_and_list(tmp_path):
    command(tmp_path, "new")
    printed = command(tmp_path, "check", "study.yaml")
    assert "= 3,200 fits" in printed
    assert "Expected time" in printed
    assert "Expected storage" in printed
    listed = command(tmp_path, "list")
    assert all(
        word in listed for word in ("quickstart", "thomas", "kappa", "palm_likelihood", "r_max")
    )


def test_failures_are_counted_shown_and_replayed(tmp_path):
    plugin = """
def fussy(pattern):
    if len(pattern) == 3:
        raise ZeroDivisionError("three [bold]points")
    return {"intensity": len(pattern)}
"""
    methods = {"fussy": "fussy", "mce": {"name": "minimum_contrast", "model": "thomas"}}
    write_study(
        tmp_path,
        plugin,
        model=POISSON | {"parameters": {"intensity": 2}},
        window={"n": 1},
        methods=methods,
    )
    run(tmp_path)
    cube = cube_in(tmp_path).squeeze()
    points = cube["points"].values
    assert points.min() == 0
    np.testing.assert_array_equal(cube["status"].sel(method="fussy"), np.where(points == 3, 5, 1))
    np.testing.assert_array_equal(cube["status"].sel(method="mce") == 4, points < 5)
    summary = pd.read_csv(tmp_path / "results/small/summary.csv").query(
        "method == 'fussy' and trim == 0"
    )
    assert set(zip(summary["used"], summary["failed"], strict=True)) == {
        (np.sum(points != 3), np.sum(points == 3))
    }

    status = command(tmp_path, "status", "results/small")
    assert f"fussy, {np.sum(points == 3)} × error: ZeroDivisionError: three [bold]points" in status
    replay = f"replay results/small --scenario 0 --n 1 --replicate {np.argmax(points == 3)}"
    assert replay in status
    assert 'File "mine.py", line 4, in fussy' in command(tmp_path, *replay.split())
    (saved,) = tmp_path.glob("results/small/replay/*.csv")
    assert pd.read_csv(saved).shape == (3, 2)


def test_replay_gives_the_stored_estimate(tmp_path, finished):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    printed = command(
        tmp_path, "replay", "results/small", "--scenario", 1, "--n", 2, "--replicate", 17
    )
    stored = cube_in(finished)["estimate"].sel(
        kappa=50, n=2, replicate=17, method="ple", parameter="sigma"
    )
    assert f"sigma={stored.item()!r}" in printed
