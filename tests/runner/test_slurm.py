"""Batch jobs on a real Slurm."""

import os
import re
import shutil
import subprocess
import time
import uuid
from pathlib import Path

import pytest

from batch_support import AWKWARD, running, write_cluster, write_released
from counted import single_run, snakemake, start_snakemake, write_counted
from support import (
    BIN,
    POISSON,
    ROOT,
    SMALL,
    assert_same_bits,
    assert_same_cubes,
    command,
    cube_in,
    need,
    run,
    stored_fits,
    wait_for,
    write_study,
)

pytestmark = pytest.mark.slow

GATED = """
import os, pathlib, time

def gated(pattern):
    gate = pathlib.Path(os.environ.get("GATE", "/"))
    while len(pattern) % 7 == 0 and not gate.exists():
        gate.with_name("waiting-" + os.environ["SLURM_JOB_ID"]).touch()
        time.sleep(0.1)
    return {"intensity": len(pattern) + pattern.x.sum()}
"""


class Slurm:
    def __init__(self, folder):
        self._folder, self.name = folder, f"test {uuid.uuid4().hex}"

    def describe(self, **keys):
        write_cluster(self._folder, "slurm", job_name=self.name, **keys)

    def jobs(self, states="pending,running,completing"):
        listing = ["squeue", "--noheader", "--format=%i", "--name", self.name, "--states", states]
        return sorted(subprocess.check_output(listing, text=True).split())


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Afterwards it checks that the run has left no job behind."""
    if "POINTSTUDY_TEST_SLURM" not in os.environ:
        pytest.skip("needs the Slurm that .ci/slurm starts")
    monkeypatch.setenv("SLURM_CONF", os.environ["POINTSTUDY_TEST_SLURM"])
    write_study(tmp_path)
    yield (slurm := Slurm(tmp_path))
    if left := slurm.jobs("pending,running"):
        subprocess.run(["scancel", *left])
    assert not left


def assert_tls(logs):
    text = "".join(path.read_text() for path in logs.iterdir())
    assert "tls://127.0.0.1" in text
    assert "tcp://" not in text
    assert not list(logs.parent.glob(".dask-jobqueue.*"))


def test_a_fixed_number_of_jobs_over_tls(tmp_path, finished, slurm):
    slurm.describe(jobs=2, log_directory=str(tmp_path / "my logs 5%j"), local_directory="a b")
    run(tmp_path, "--cluster", "cluster.yaml", "--out", AWKWARD)
    (tmp_path / AWKWARD).rename(tmp_path / "results")
    assert_same_bits(cube_in(tmp_path), cube_in(finished))
    assert_tls(tmp_path / "my logs 5%j")


def test_an_estimator_in_r_gives_the_same_bits_in_batch_jobs(tmp_path, slurm):
    need("Rscript")
    shutil.copytree(ROOT / "examples/r", tmp_path, dirs_exist_ok=True)
    slurm.describe(jobs=2)
    run(tmp_path, "--replicates", 60, "--cluster", "cluster.yaml")
    run(tmp_path, "--replicates", 60, "--workers", 1, "--out", "local")
    assert_same_cubes(tmp_path / "results/study", tmp_path / "local/study")
    assert (cube_in(tmp_path, "study")["status"].sel(method="mine") == 1).all()


def test_the_released_example_adapts_over_tls(tmp_path, finished, slurm):
    write_released(tmp_path, "slurm", f"job_name: {slurm.name}\n")
    run(tmp_path, "--cluster", "cluster.yaml", "--replicates", 4)
    assert_same_bits(cube_in(finished), cube_in(tmp_path))
    assert_tls(tmp_path / "results/job-logs")
    assert len(slurm.jobs("all")) == 1


def test_a_first_job_that_is_rejected_stops_the_run(tmp_path, slurm):
    slurm.describe(queue="absent")
    assert "nvalid partition" in run(tmp_path, "--cluster", "cluster.yaml", status=1)


def test_jobs_that_die_at_their_start_stop_the_run(tmp_path, slurm):
    slurm.describe(jobs={"minimum": 0, "maximum": 2}, python="/absent/python")
    with running(tmp_path, "--out", AWKWARD) as process:
        printed = process.ends_with(1)
    assert printed.count("error:") == 1
    assert "/absent/python: No such file" in printed
    assert "/absent/python" in Path(re.search("left the log (.*), which", printed)[1]).read_text()
    assert len(slurm.jobs("all")) == 5


def test_queued_jobs_are_reported_and_replaced_if_cancelled(tmp_path, slurm):
    slurm.describe(jobs=2, job_extra_directives=["--hold"])
    # A user's own filter for squeue must not hide the jobs.
    with running(tmp_path, env={"SQUEUE_NAMES": "other"}) as process:
        process.wait_to_say("0 of 320 fits, waiting for workers: 2 jobs queued (JobHeld")
        assert len(slurm.jobs("all")) == 2

        def cancel_all():
            if queued := slurm.jobs():
                subprocess.run(["scancel", *queued])
            time.sleep(0.5)
            return process.process.poll()

        wait_for(cancel_all)
        assert "(CANCELLED) left no log" in process.ends_with(1)


def test_jobs_that_end_in_mid_fit_are_replaced(tmp_path, slurm):
    study = {"model": POISSON, "window": {"n": 1}, "replicates": 100, "methods": {"gated": "gated"}}
    (local := tmp_path / "local").mkdir()
    for folder in (tmp_path, local):
        write_study(folder, GATED, **study)
    run(local, "--workers", 1)
    slurm.describe()
    with running(tmp_path, env={"GATE": str(tmp_path / "gate")}) as process:
        ended = set()
        # At the wall time Slurm sends what a plain scancel does. Other systems only kill.
        for options in ([], ["--signal=KILL", "--full"]):
            process.wait_until(lambda: set(tmp_path.glob("waiting-*")) - ended)
            (waiting,) = set(tmp_path.glob("waiting-*")) - ended
            subprocess.check_call(["scancel", *options, waiting.name.removeprefix("waiting-")])
            ended.add(waiting)
        assert stored_fits(tmp_path) < 100
        (tmp_path / "gate").touch()
        process.ends_with(0)
    assert (cube_in(tmp_path)["status"] == 1).all()
    assert_same_bits(cube_in(tmp_path), cube_in(local))


def through_the_executor(folder, *arguments, env=None):
    """Start Snakemake with the Slurm profile. This Slurm keeps no accounts, and is asked often."""
    tools = Path(os.environ["SLURM_CONF"]).with_name("bin")
    options = ["--profile", ROOT / "profiles/slurm", "--slurm-status-command=squeue"]
    options += ["--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1"]
    path = {"PATH": f"{tools}:{os.environ['PATH']}"}
    return start_snakemake(folder, *options, *arguments, env=path | (env or {}))


def ends_well(process):
    try:
        printed = process.communicate(timeout=900)[0]
    finally:
        process.kill()
    assert process.returncode == 0, printed
    return printed


def as_job_array(folder, slurm, *arguments, env=None):
    """Submit envs/slurm-array.sh, and wait until it has no job left."""
    site = {"SBATCH_JOB_NAME": slurm.name, "PATH": f"{BIN}:{os.environ['PATH']}"}
    script = (ROOT / "envs/slurm-array.sh").read_text().replace("per-task=8", "per-task=1")
    # The login node, where the study is checked, is never short of memory.
    (folder / "array.sh").write_text(script.replace("$(pointstudy", "$(env -u SHORT pointstudy"))
    environment = os.environ | site | (env or {})
    subprocess.run(["bash", "array.sh", *arguments], cwd=folder, env=environment, check=True)
    listing = ["squeue", "--noheader", "--name", slurm.name]
    wait_for(lambda: not time.sleep(0.5) and not subprocess.check_output(listing), 600)


def test_one_study_gives_the_same_bits_five_ways(tmp_path, slurm):
    example = shutil.copytree(ROOT / "examples/paper", tmp_path / "example")
    snakemake(example, "--cores", 2)
    assert "Relative MSE" in (example / "paper/table.tex").read_text()

    study = example / "study.yaml"
    command(tmp_path, "run", study, "--no-report", "--out", "local")
    slurm.describe()
    command(tmp_path, "run", study, "--no-report", "--out", "dask", "--cluster", "cluster.yaml")
    as_job_array(tmp_path, slurm, "3", study, f"{AWKWARD}/terrain")
    config = f"study={study}", "out=executor", "parts=2", "workers=1", "report=False"
    ends_well(through_the_executor(tmp_path, "-s", ROOT / "Snakefile", "--config", *config))
    for way in (example / "simulation/results", "dask", AWKWARD, "executor"):
        assert_same_cubes(tmp_path / way / "terrain", tmp_path / "local/terrain")


def test_the_executor_resumes_a_job_that_is_cancelled_midway(tmp_path, slurm):
    study = {"window": {"n": 1}, "replicates": 100}
    write_counted(tmp_path, **study)
    arguments = ["-s", ROOT / "Snakefile", f"{SMALL}/summary.csv", "--set-scatter", "pointstudy=2"]
    arguments += ["--config", "study=study.yaml", "workers=1"]
    process = through_the_executor(tmp_path, *arguments, env={"GATE": str(tmp_path / "gate")})
    wait_for(lambda: list(tmp_path.glob("waiting-*")) or process.poll() is not None, 400)
    waiting = next(tmp_path.glob("waiting-*"))
    subprocess.check_call(["scancel", waiting.name.removeprefix("waiting-")])
    (tmp_path / "gate").touch()
    printed = ends_well(process)
    assert "CANCELLED" in printed and "Trying to restart" in printed
    single = single_run(tmp_path / "single", **study)
    assert_same_bits(cube_in(tmp_path), cube_in(tmp_path / "single"))
    assert (tmp_path / SMALL / "summary.csv").read_text() == (single / "summary.csv").read_text()


def test_a_job_array_goes_on_for_precision_and_stops_when_it_gains_nothing(tmp_path, slurm):
    precision = {"measure": "rel_bias", "mcse": 0.001, "max_replicates": 48}
    study = {"precision": precision, "window": {"n": 1}, "methods": {"counted": "counted"}}
    write_counted(tmp_path, **study)
    as_job_array(tmp_path, slurm, "1", "study.yaml", SMALL, env={"SHORT": "1"})
    assert len(slurm.jobs("all")) == 4
    assert not (tmp_path / SMALL / "summary.csv").exists()
    as_job_array(tmp_path, slurm, "2", "study.yaml", SMALL)
    assert_same_cubes(tmp_path / SMALL, single_run(tmp_path / "single", **study))


@pytest.mark.parametrize("arguments", [("study.yaml", "results"), ("stduy.yaml", SMALL)])
def test_a_job_array_with_a_wrong_study_or_folder_is_not_submitted(tmp_path, slurm, arguments):
    with pytest.raises(subprocess.CalledProcessError, match="status 2"):
        as_job_array(tmp_path, slurm, "2", *arguments)
    assert not slurm.jobs("all")


@pytest.mark.parametrize("keys", [{"queue": "absent"}, {"interface": "absent"}])
def test_a_cluster_that_cannot_start_leaves_no_keys(tmp_path, slurm, keys):
    slurm.describe(**keys)
    assert "cannot start" in run(tmp_path, "--cluster", "cluster.yaml", status=1, env={})
    assert not list(tmp_path.rglob(".dask-jobqueue.*"))
