import os
import subprocess
import time

import numpy as np
import pandas as pd
import psutil
import pytest

import pointstudy
from gated import open_gate, start_gated, wait_at_gate, write_gated
from support import BIN, POISSON, ROOT, SMALL, assert_same_cubes, command, cube_in, run, write_study

pytestmark = pytest.mark.slow

TROUBLED = """
import errno, os, pathlib, signal, time
import numpy as np
from pointstudy import Fit, Status

def troubled(pattern):
    count, trouble = len(pattern), os.environ.get("TROUBLE")
    if trouble == "passing":
        tries = pathlib.Path(os.environ["TRIES"], repr(pattern.x[0]))
        if not tries.exists():
            tries.touch()
            raise MemoryError
    if trouble == "machine":
        if count == 25:
            os.kill(os.getpid(), signal.SIGKILL)  # as the kernel does when memory runs out
        if count == 26:
            np.empty(2**57, "i1")
        if count == 27:
            try:
                import absent
            except ImportError as error:
                raise RuntimeError("this needs the package absent") from error
        if count == 28:
            raise OSError(errno.ENOSPC, "No space left on device")
    if trouble == "own":
        if count == 25:
            time.sleep(60)
        if count == 26:
            return Fit({"intensity": -1}, {"intensity": 1}, Status.NOT_CONVERGED, "gave up")
        if count == 27:
            raise FileNotFoundError("a misspelt name")
    if count == 33:
        raise ValueError("always")
    return {"intensity": count}
"""


def write(folder, **changes):
    methods = {"troubled": "troubled", "mle": "maximum_likelihood"}
    study = {"model": POISSON, "window": {"n": [1, 1.2]}, "replicates": 80, "methods": methods}
    write_study(folder, TROUBLED, **study | changes)


@pytest.fixture(scope="module")
def untroubled(tmp_path_factory):
    write(folder := tmp_path_factory.mktemp("untroubled"))
    run(folder)
    return folder


def test_a_machines_failure_stays_pending_and_the_next_run_tries_again(tmp_path, untroubled):
    write(tmp_path)
    last = run(tmp_path, env={"TROUBLE": "machine"}, status=1).splitlines()[-1]
    cube = cube_in(tmp_path).squeeze()
    points = cube["points"].values
    assert {25, 26, 27, 28, 33} <= set(points.flat)
    struck = np.isin(points, [25, 26, 27, 28])
    assert f"{struck.sum()} fit(s) are still pending, because the machine failed" in last
    expected = np.select([struck, points == 33], [0, 5], 1)
    np.testing.assert_array_equal(cube["status"].sel(method="troubled"), expected)
    assert (cube["status"].sel(method="mle") == 1).all()
    summary = pd.read_csv(tmp_path / SMALL / "summary.csv").query("method == 'troubled'")
    assert summary["partial"].all()
    assert summary.groupby("n")["failed"].max().tolist() == (points == 33).sum(axis=1).tolist()

    assert f"{struck.sum()} of {struck.sum()} fits" in run(tmp_path)
    assert_same_cubes(tmp_path / SMALL, untroubled / SMALL)


def test_a_passing_failure_is_tried_again_in_the_same_run(tmp_path, untroubled):
    write(tmp_path)
    (tries := tmp_path / "tries").mkdir()
    assert "320 of 320 fits" in run(tmp_path, env={"TROUBLE": "passing", "TRIES": str(tries)})
    assert len(list(tries.iterdir())) == 160
    assert_same_cubes(tmp_path / SMALL, untroubled / SMALL)


def test_precision_decides_nothing_while_fits_are_lacking(tmp_path):
    write(tmp_path, precision={"measure": "rel_bias", "mcse": 0.012, "max_replicates": 640})
    run(tmp_path, env={"TROUBLE": "machine"}, status=1)
    assert cube_in(tmp_path)["wanted"].max() == 80
    run(tmp_path)
    run(tmp_path, "--out", "unbroken")
    assert cube_in(tmp_path)["wanted"].max() > 80
    assert_same_cubes(tmp_path / SMALL, tmp_path / "unbroken/small")


def test_retry_failed_tries_every_failure_on_the_same_pattern(tmp_path, untroubled):
    write(tmp_path, timeout=1)
    run(tmp_path, env={"TROUBLE": "own"})
    status = cube_in(tmp_path)["status"]
    assert set(status.values.flat) == {1, 3, 5, 6}
    assert "a misspelt name" in command(tmp_path, "status", SMALL)
    assert "Nothing to compute" in run(tmp_path)
    failed = int((status > 2).sum())
    printed = run(tmp_path, "--retry-failed")
    assert f"trying {failed} failed fit(s) again" in printed
    assert f"{failed} of {failed} fits" in printed
    assert_same_cubes(tmp_path / SMALL, untroubled / SMALL)


def test_python_and_check_report_a_machines_failure(tmp_path):
    plugin = "def needy(pattern):\n    import absent\n"
    study = write_study(tmp_path, plugin, model=POISSON, replicates=3, methods={"needy": "needy"})
    with pytest.raises(pointstudy.RunError, match="6 × ModuleNotFoundError"):
        pointstudy.run(study, tmp_path / "results", retry_failed=True)
    assert (tmp_path / SMALL / "report.html").exists()
    assert "No module named 'absent'" in command(tmp_path, "check", study, status=2)


def test_plain_snakemake_fails_while_fits_are_pending_and_retries(tmp_path, untroubled):
    def snakemake(trouble, *config):
        config = [f"study={tmp_path / 'study.yaml'}", f"out={tmp_path / 'results'}", *config]
        return subprocess.run(
            [BIN / "snakemake", "--cores", "1", "--config", *config],
            cwd=ROOT,
            env=os.environ | {"TROUBLE": trouble},
            capture_output=True,
            text=True,
        )

    write(tmp_path)
    troubled = snakemake("machine")
    assert troubled.returncode == 1
    assert "still pending, because the machine failed" in troubled.stderr
    again = snakemake("", "retry_failed=True")
    assert again.returncode == 0, again.stderr
    assert "failed fit(s) again" in again.stderr
    assert_same_cubes(tmp_path / SMALL, untroubled / SMALL)


def test_the_time_for_which_a_job_is_suspended_does_not_count_against_a_fit(tmp_path):
    write_gated(tmp_path, timeout=4)
    process = start_gated(tmp_path)
    wait_at_gate(tmp_path, process)
    driver = psutil.Process(process.pid)
    job = [driver, *driver.children(recursive=True)]
    for each in job:
        each.suspend()
    time.sleep(5)
    for each in job:
        each.resume()
    time.sleep(0.5)
    open_gate(tmp_path, process)
    assert (cube_in(tmp_path)["status"] == 1).all()


def test_a_fit_that_returns_just_too_late_is_a_timeout(tmp_path):
    plugin = "import time\ndef late(pattern):\n    time.sleep(0.21)\n    return {'intensity': 1}\n"
    write_study(
        tmp_path, plugin, model=POISSON, replicates=4, methods={"late": "late"}, timeout=0.2
    )
    run(tmp_path)
    assert (cube_in(tmp_path)["status"] == 6).all()
    assert cube_in(tmp_path)["estimate"].isnull().all()
