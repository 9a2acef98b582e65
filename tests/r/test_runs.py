"""Whole runs with R: the same bits anywhere, faults that cost one fit, and versions."""

import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import psutil
import pytest
import yaml

from pointstudy import Status
from support import (
    BIN,
    POISSON,
    ROOT,
    alive,
    assert_same_cubes,
    command,
    cube_in,
    files_in,
    run,
    start,
    wait_for,
    write_study,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("one_r")]

RANDOM = """
clusters <- function(window, kappa, nu, sigma) spatstat.random::rThomas(kappa, sigma, nu, window)
mine <- function(pattern) list(estimates = c(nu = rnorm(1)), std_errors = c(nu = runif(1)))
"""


def write(folder, code, **keys):
    (folder / "mine.R").write_text(code)
    study = {"name": "small", "plugins": "mine.R", "replicates": 30, "model": POISSON}
    study |= {"methods": {"mine": "mine", "mle": "maximum_likelihood"}} | keys
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))


def test_a_model_and_a_method_give_the_same_bits_on_any_workers_and_in_parts(tmp_path):
    model = {"name": "clusters", "parameters": {"kappa": 20, "nu": 5, "sigma": [0.02, 0.03]}}
    methods = {"mine": "mine", "mce": {"name": "minimum_contrast", "model": "thomas"}}
    write(tmp_path, RANDOM, model=model, methods=methods)
    run(tmp_path, "--workers", 1)
    run(tmp_path, "--workers", 2, "--out", "two")
    for part in ("2/2", "1/2"):
        run(tmp_path, "--part", part, "--out", "parts", "--workers", 1)
    command(tmp_path, "merge", "parts/small", "--no-report")
    for other in ("two", "parts"):
        assert_same_cubes(tmp_path / other / "small", tmp_path / "results/small")
    cube = cube_in(tmp_path)
    assert np.unique(cube["estimate"].sel(method="mine", parameter="nu")).size == 60
    assert cube.attrs["study"]["design"]["plugins"] == {"mine.R": RANDOM}

    (tmp_path / "mine.R").write_text(RANDOM.replace("rnorm", "rexp"))
    assert "the source code of method 'mine' (mine) has changed" in run(tmp_path, status=2)


FAULTY = """
mine <- function(pattern) {
  cat("error: only printed\\n")
  switch(as.character(npoints(pattern) %% 8),
    "1" = deeper(), "2" = tools::pskill(Sys.getpid(), 11), "3" = quit(status = 7),
    "0" = { file.create(paste0("hung-", Sys.getpid())); repeat {} })
  c(intensity = npoints(pattern))
}
deeper <- function() stop("this is no good")
"""


def test_an_error_a_crash_and_a_hang_each_cost_one_fit(tmp_path):
    # R takes longer than the timeout to start, which no fit may be charged for.
    write(
        tmp_path, "library(spatstat)\nSys.sleep(0.5)" + FAULTY, timeout=0.5, replicates=14, seed=2
    )
    (scratch := tmp_path / "tmp").mkdir()
    assert "only printed" not in run(tmp_path, env={"TMPDIR": str(scratch)})
    cube = cube_in(tmp_path).squeeze()
    points, status = cube["points"].values % 8, cube["status"].sel(method="mine").values
    assert {0, 1, 2, 3} <= set(points)
    expected = np.select([points == 0, abs(points - 2) <= 1], [Status.TIMEOUT, Status.ERROR], 1)
    np.testing.assert_array_equal(status, expected)
    assert (cube["status"].sel(method="mle") == Status.OK).all()
    printed = command(tmp_path, "status", "results/small")
    for message in ("RError: this is no good", "crashed with signal 11", "exited with status 7"):
        assert message in printed

    where = "--scenario", 0, "--n", 1, "--replicate", np.argmax(points == 1)
    replayed = command(tmp_path, "replay", "results/small", *where)
    assert re.search(r'only printed.*mine.R:\d+: deeper\(\).*stop\("this', replayed, re.DOTALL)
    hung = [int(file.name[5:]) for file in tmp_path.glob("hung-*")]
    wait_for(lambda: not any(map(psutil.pid_exists, hung)) and not any(scratch.glob("*-r-*")), 20)


def test_r_does_not_outlive_a_run_that_is_killed(tmp_path):
    write(tmp_path, FAULTY)
    running = start(tmp_path, "--workers", 1)
    wait_for(lambda: any(tmp_path.glob("hung-*")))
    family = psutil.Process(running.pid).children(recursive=True)
    running.kill()
    running.communicate()
    wait_for(lambda: not alive(family), 20)


def test_an_r_that_is_killed_from_outside_leaves_no_failure(tmp_path):
    code = """mine <- function(pattern) {
      if (!file.exists("once") && file.create("once")) tools::pskill(Sys.getpid(), 9)
      c(intensity = 1)
    }"""
    write(tmp_path, code, replicates=4)
    run(tmp_path, "--workers", 1)
    assert (cube_in(tmp_path)["status"] == Status.OK).all()


@pytest.mark.parametrize("verb", ["check", "run"])
def test_without_r_or_a_package_nothing_is_written(tmp_path, verb):
    write(tmp_path, "mine <- function(pattern) absent.package::g(pattern)")
    before = files_in(tmp_path)
    printed = command(tmp_path, verb, "study.yaml", status=2)
    assert 'install.packages(c("absent.package"))' in printed
    without = {"PATH": str(BIN), "POINTSTUDY_RSCRIPT": ""}
    for study in ("study.yaml", "versus-spatstat"):
        assert "apt install r-cran-spatstat" in command(
            tmp_path, verb, study, status=2, env=without
        )
    assert files_in(tmp_path) == before and not (tmp_path / "results").exists()


def test_check_finds_bad_returns_and_state(tmp_path):
    write(tmp_path, "mine <- function(pattern) data.frame(intensity = 1)")
    assert "not a data frame" in command(tmp_path, "check", "study.yaml", status=2)
    write(tmp_path, "k <- 0\nmine <- function(pattern) c(intensity = k <<- k + 1)")
    assert "gives different results" in command(tmp_path, "check", "study.yaml", status=2)


def install_package(library, version, factor):
    source = library.parent / f"source-{version}"
    (source / "R").mkdir(parents=True)
    library.mkdir(exist_ok=True)
    fields = f"Package: tiny\nVersion: {version}\nTitle: T\nDescription: T.\nLicense: MIT\n"
    (source / "DESCRIPTION").write_text(fields)
    (source / "NAMESPACE").write_text("export(factor_of)\n")
    (source / "R/tiny.R").write_text(f"factor_of <- function() {factor}\n")
    subprocess.run(["R", "CMD", "INSTALL", "-l", library, source], check=True, capture_output=True)
    return {"R_LIBS": str(library)}


def test_versions_are_recorded_and_an_upgrade_that_changes_results_is_refused(tmp_path):
    code = "mine <- function(pattern) c(intensity = tiny::factor_of() * npoints(pattern))"
    write_study(
        tmp_path,
        seed=1,
        replicates=30,
        model=POISSON,
        window={"x": [0, 1], "y": [0, 1]},
        methods={"mle": "maximum_likelihood"},
    )
    run(tmp_path)
    write(tmp_path, code)
    first = install_package(tmp_path / "first", "1.0", 1)
    assert "other versions" not in run(tmp_path, env=first)
    versions = cube_in(tmp_path).attrs["versions"]
    assert versions["R package tiny"] == "1.0"
    assert {"R", "R package spatstat.geom", "R package spatstat.utils"} <= versions.keys()

    # Reading what is stored needs no R.
    command(tmp_path, "report", "results/small", env={"POINTSTUDY_RSCRIPT": "absent"})
    assert "R package tiny 1.0" in (tmp_path / "results/small/report.html").read_text()

    second = install_package(tmp_path / "second", "2.0", 2)
    printed = run(tmp_path, "--replicates", 31, env=second, status=2)
    assert "R package tiny 1.0 → 2.0" in printed and "fits of method 'mine' differ" in printed

    # The driver finds the first version, and the computing processes the second.
    program = tmp_path / "Rscript"
    switch = f"grep -q compute /proc/$PPID/cmdline && R_LIBS={second['R_LIBS']}"
    program.write_text(f'#!/bin/sh\n{switch}\nexec Rscript "$@"\n')
    program.chmod(0o755)
    mixed = first | {"POINTSTUDY_RSCRIPT": str(program)}
    printed = run(tmp_path, "--replicates", 31, env=mixed, status=1)
    assert "it has R package tiny version 2.0, and this run has 1.0" in printed


def test_the_round_in_the_manual_is_the_example_and_runs(tmp_path):
    page = (ROOT / "docs/r.md").read_text()
    shutil.copytree(ROOT / "examples/r", tmp_path, dirs_exist_ok=True)
    for file in tmp_path.iterdir():
        assert file.read_text() in page, file.name
    study = tmp_path / "study.yaml"
    study.write_text(study.read_text().replace("200", "20"))
    path = {"PATH": f"{BIN}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["Rscript", "round.R"], cwd=tmp_path, env=os.environ | path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert re.search(r"50 +mine +sigma +0.0[12]", done.stdout)
    table = pd.read_csv(tmp_path / "estimates.csv", converters={"estimate": float})
    own = table.query("kappa == 50 and method == 'mine' and parameter == 'nu'")
    stored = cube_in(tmp_path, "study")["estimate"].sel(kappa=50, method="mine", parameter="nu")
    np.testing.assert_array_equal(own["estimate"], stored.values.ravel())
