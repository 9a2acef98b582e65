"""Batch jobs on stand-ins for PBS, SGE and LSF."""

import re
import signal
from pathlib import Path

import pytest

from batch_support import AWKWARD, BROKEN, running, write_cluster, write_released
from pointstudy.runner.jobs.queues import QUEUES, QueueError
from stand_in_queue import install, states
from support import assert_same_bits, cube_in, write_study

pytestmark = pytest.mark.slow

KINDS = ["pbs", "sge", "lsf"]


@pytest.fixture
def queue(tmp_path, monkeypatch, kind):
    """The stand-in's folder. Afterwards it checks that the run has left no job behind."""
    monkeypatch.setenv("PATH", install(tmp_path / "queue", kind)["PATH"])
    write_study(tmp_path)
    yield tmp_path / "queue"
    assert set(states(tmp_path / "queue").values()) == {"ended"}


def directives(queue):
    return set(re.findall(r"^#\S+ (-.*)", (queue / "101.sh").read_text(), re.MULTILINE))


@pytest.mark.parametrize(
    ("kind", "asked"),
    [
        ("pbs", {"-q workq", "-l select=1:ncpus=16:mem=16GB", "-l walltime=02:00:00"}),
        ("sge", {"-q all.q", "-l m_mem_free=2G", "-l h_rt=02:00:00"}),
        ("lsf", {"-q normal", "-n 16", "-M 16000", "-W 02:00"}),
    ],
    ids=KINDS,
)
def test_a_released_example_waits_in_the_queue_and_runs(tmp_path, finished, queue, kind, asked):
    write_released(tmp_path, kind)
    (queue / "hold").touch()
    (queue / "busy").touch()
    with running(tmp_path, "--out", AWKWARD, "--replicates", 4) as run:
        run.wait_to_say("no free cores)")
        assert re.search(r"0 of 32 fits, waiting for workers: \d+ jobs? queued \(", run.printed)
        (queue / "hold").unlink()
        run.ends_with(0)
    (tmp_path / AWKWARD).rename(tmp_path / "results")
    assert_same_bits(cube_in(finished), cube_in(tmp_path))
    assert asked <= directives(queue)


@pytest.mark.parametrize("kind", KINDS)
def test_jobs_that_die_at_their_start_stop_the_run(tmp_path, queue, kind):
    write_cluster(tmp_path, kind, jobs=3, cores=2, processes=2, job_script_prologue=BROKEN)
    with running(tmp_path) as run:
        printed = run.ends_with(1)
    assert "6 jobs in a row ended before a worker connected" in printed
    assert "which ends:\n    no module named mine" in printed
    assert Path(re.search("left the log (.*), which", printed)[1]).is_file()


@pytest.mark.parametrize("kind", ["sge"])
def test_sge_jobs_ask_for_slots_and_are_removed_if_in_error(tmp_path, queue, kind):
    write_cluster(tmp_path, kind, jobs=3, cores=4, memory="4 GiB")
    (queue / "error").touch()
    with running(tmp_path) as run:
        assert "(can't open output file) left no log" in run.ends_with(1)
    assert {"-pe threads 4", "-l mem_free=1024M"} <= directives(queue)


@pytest.mark.parametrize("kind", ["pbs"])
def test_an_interrupted_run_cancels_its_jobs_through_an_outage(tmp_path, queue, kind):
    write_cluster(tmp_path, kind, jobs=2)
    (queue / "hold").touch()
    with running(tmp_path) as run:
        run.wait_until(lambda: len(states(queue)) == 2)
        (queue / "down").touch()
        run.process.send_signal(signal.SIGINT)
        run.wait_until(lambda: "qdel" in (queue / "calls").read_text())
        (queue / "down").unlink()
        assert "the same command resumes" in run.ends_with(1)


@pytest.mark.parametrize("kind", KINDS)
def test_an_outage_is_not_taken_for_the_end_of_a_job(queue, kind):
    (queue / "hold").touch()
    job = QUEUES[kind].submit("", on_stdin=kind == "lsf")
    (queue / "down").touch()
    with pytest.raises(QueueError) as raised:
        QUEUES[kind].reports([job])
    (queue / "down").unlink()
    QUEUES[kind].cancel([job], 60)
    assert raised.value.is_outage


@pytest.mark.parametrize("kind", ["pbs"])
def test_dask_neither_pauses_nor_ends_a_worker_for_its_memory(tmp_path, queue, kind):
    write_cluster(tmp_path, kind, memory="60 MB")
    with running(tmp_path, "--replicates", 4) as run:
        run.ends_with(0)
    assert (cube_in(tmp_path)["status"] > 0).all()
