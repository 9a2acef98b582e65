"""The rules for batch jobs that take minutes to come into play, on a clock that tests turn."""

import asyncio
import time
from itertools import pairwise
from types import SimpleNamespace

import pytest

from batch_support import write_cluster
from pointstudy.errors import RunError
from pointstudy.runner.jobs import batch_jobs, job_failures
from pointstudy.runner.jobs.cluster_file import read_cluster_file
from pointstudy.runner.jobs.job_script import JobScript
from pointstudy.runner.jobs.queues import QUEUES, Queue, QueueError, Report, Slurm, State


class World(Queue):
    """A queue, a Dask cluster and a clock."""

    def __init__(self):
        self.now, self.polls, self.refusal, self.outage = 0.0, [], None, None
        self.names, self.states = {}, {}
        self.scheduler = SimpleNamespace(tasks={}, workers={}, retire_workers=self._retire)
        self.set_tasks(10)

    def set_tasks(self, count):
        self.scheduler.tasks = dict.fromkeys(range(count), SimpleNamespace(state="queued"))

    def connect(self, job, busy=True):
        self.states[job] = State.RUNNING
        worker = SimpleNamespace(name=self.names[job], address=job, processing=busy)
        self.scheduler.workers[job] = worker

    def live(self):
        return [job for job, state in self.states.items() if state is not State.ENDED]

    async def _retire(self, workers, close_workers):
        for address in workers:
            del self.scheduler.workers[address]

    def sync(self, function, **keywords):
        return asyncio.run(function(**keywords))

    def submit(self, script, on_stdin=False):
        if self.refusal:
            raise QueueError(self.refusal)
        job = str(len(self.states) + 1)
        self.names[job], self.states[job] = script, State.QUEUED
        return job

    def cancel(self, ids, seconds):
        self.states |= dict.fromkeys(ids, State.ENDED)

    def reports(self, ids, seconds=0):
        self.polls.append(self.now)
        if self.outage:
            raise QueueError(self.outage)
        return {job: Report(self.states[job]) for job in ids}

    def wait(self, seconds):
        for _ in range(seconds):
            self.now += 1
            self.jobs._tick()


@pytest.fixture
def world(tmp_path, monkeypatch):
    """Up to two jobs, both submitted."""
    world = World()
    for module in (batch_jobs, job_failures):
        clock = SimpleNamespace(monotonic=lambda: world.now, sleep=time.sleep)
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setitem(QUEUES, "slurm", world)
    monkeypatch.setattr(batch_jobs, "job_script", lambda _, __, name: JobScript(name, None, False))
    monkeypatch.setattr(batch_jobs.BatchJobs, "_keep", lambda _: None)
    file = read_cluster_file(write_cluster(tmp_path, "slurm", jobs={"minimum": 0, "maximum": 2}))
    world.jobs = batch_jobs.BatchJobs(file, world)
    world.wait(1)
    yield world
    world.jobs.close()
    assert not world.live()


def kill_all_but(world, spared, seconds):
    for _ in range(seconds):
        world.cancel([job for job in world.live() if job != spared], 0)
        world.wait(1)


def test_a_long_wait_is_polled_once_a_minute_and_working_jobs_not_at_all(world):
    world.wait(3600)
    gaps = [later - at for at, later in pairwise(world.polls)]
    assert min(gaps) > 5
    assert len(gaps) < 66
    assert world.jobs.news() == "waiting for workers: 2 jobs queued"
    world.polls.clear()
    world.connect("1")
    world.connect("2")
    world.wait(600)
    assert not world.polls
    assert world.jobs.news() == ""


def test_a_bad_node_is_fed_slowly_and_the_last_good_job_is_still_replaced(world):
    world.connect("1")
    kill_all_but(world, "1", 3600)
    assert 10 < len(world.states) < 25
    del world.scheduler.workers["1"]
    world.cancel(["1"], 0)
    world.wait(20)
    assert len(world.live()) == 2


def test_a_job_that_stays_queued_delays_the_error_only_for_a_while(world):
    kill_all_but(world, "1", 100)
    with pytest.raises(RunError, match="4 jobs in a row"):
        kill_all_but(world, "1", 100)


def test_a_limit_on_submissions_does_not_end_the_wait_for_accepted_jobs(world):
    world.refusal = "too many jobs"
    kill_all_but(world, "1", 3600)
    assert "1 job queued" in world.jobs.news()
    assert "too many jobs" in world.jobs.news()


def test_replacements_that_are_rejected_stop_the_run(world):
    world.refusal = "no hours left"
    with pytest.raises(RunError, match="rejected a job 3 times, and said: no hours left"):
        kill_all_but(world, None, 100)


def test_a_job_that_is_slow_to_start_outlasts_others_that_die(world):
    world.states["1"] = State.RUNNING
    kill_all_but(world, "1", 3600)
    assert "1 job starting, 4 jobs died before connecting" in world.jobs.news()


def test_jobs_are_kept_while_the_queue_does_not_answer(world):
    world.outage = "LSF is down"
    world.wait(3600)
    assert "2 jobs queued, the queue does not answer (LSF is down)" in world.jobs.news()
    world.outage = None
    world.wait(100)
    assert world.jobs.news() == "waiting for workers: 2 jobs queued"
    assert world.live() == ["1", "2"]


def test_an_outage_at_submission_is_waited_out(world):
    world.refusal = "Unable to contact slurm controller (connect failure)"
    kill_all_but(world, None, 600)
    world.refusal = None
    world.wait(20)
    assert len(world.live()) == 2


def test_a_job_that_is_unlisted_once_is_not_dead(world):
    world.states["1"] = State.UNLISTED
    world.wait(7)
    world.states["1"] = State.QUEUED
    world.wait(100)
    assert len(world.states) == 2


def test_a_job_that_runs_on_without_its_worker_is_replaced(world):
    world.connect("1")
    world.wait(1)
    del world.scheduler.workers["1"]
    world.wait(30)
    assert world.live() == ["1", "2"]
    world.wait(120)
    assert world.live() == ["2", "3"]


def test_an_adaptive_cluster_hands_back_idle_jobs(world):
    world.connect("1")
    world.connect("2", busy=False)
    world.set_tasks(1)
    world.wait(10)
    assert world.live() == ["1", "2"]
    world.wait(30)
    assert world.live() == list(world.scheduler.workers) == ["1"]
    world.set_tasks(5)
    world.wait(1)
    assert world.live() == ["1", "3"]


def test_a_slurm_job_on_another_cluster_is_asked_after_there(tmp_path, monkeypatch):
    for name, line in {
        "sbatch": "echo Submitted batch job 7 on cluster far",
        "squeue": """[ "$1" = --clusters=far ] && echo '7|PENDING|Priority'""",
    }.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{line}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    job = Slurm().submit("")
    assert Slurm().reports([job]) == {job: Report(State.QUEUED, "Priority")}
