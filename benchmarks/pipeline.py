"""What Snakemake, Dask and storage cost.

python benchmarks/pipeline.py [overhead] [rates] [scale] [parts]
"""

import multiprocessing
import os
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from pointstudy import core
from pointstudy.cores import ONE_THREAD
from pointstudy.cube.files.location import Location
from pointstudy.cube.manifest import plan_growth
from pointstudy.cube.outcome import Outcome
from pointstudy.cube.writer import CubeWriter
from pointstudy.runner.batch import Batch
from pointstudy.runner.cluster import Cluster, ClusterChoice
from pointstudy.study.load import load_study
from timing import (
    COMMAND,
    FOUR_METHODS,
    THOMAS,
    bare_loop,
    run_command,
    seconds,
    study_folder,
    time_command,
    time_run,
)

STUDY = {"model": THOMAS, "window": {"n": [1, 2, 4]}, "methods": FOUR_METHODS}
BARE_SECONDS = 80


def time_bare(path: Path, replicates: int, processes: int) -> float:
    """The bare loop, shared between processes that have loaded the kernels."""
    share = [(path, replicates // processes)] * processes
    with multiprocessing.get_context("spawn").Pool(processes, core.load) as pool:
        pool.starmap(bare_loop, [(path, 20)] * processes, 1)
        return seconds(lambda: pool.starmap(bare_loop, share, 1))


def time_run_and_its_work(folder: Path, replicates: int) -> tuple[float, float]:
    """A run's time on one worker, and the CPU time of the process that simulates and fits."""
    options = "--out", folder / "watched", "--replicates", replicates, "--workers", 1
    began, work, forks = time.perf_counter(), 0.0, []
    driver = psutil.Popen(
        run_command(folder, *options), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while driver.poll() is None:
        with suppress(psutil.Error):
            forks = forks or [fork for child in driver.children() for fork in child.children()]
            work = sum(sum(fork.cpu_times()[:2]) for fork in forks)
        time.sleep(0.1)
    if driver.returncode:
        sys.exit("the run failed")
    return time.perf_counter() - began, work


def time_beside_bare(folder: Path, replicates: int, cores: list[int]) -> tuple[float, float]:
    """The bare loop on one core and a whole run on another, at once, so that drift hits both."""
    path, everywhere = folder / "study.yaml", os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, cores[:1])  # a child process inherits it
        with multiprocessing.get_context("spawn").Pool(1, core.load) as pool:
            pool.apply(bare_loop, (path, 20))
            os.sched_setaffinity(0, cores[1:])
            bare = pool.apply_async(seconds, (partial(bare_loop, path, replicates),))
            run = time_run(folder, "--replicates", replicates, "--workers", 1)
            return bare.get(), run
    finally:
        os.sched_setaffinity(0, everywhere)


def overhead() -> None:
    os.environ.update(ONE_THREAD)
    with study_folder(STUDY) as folder:
        path = folder / "study.yaml"
        replicates = round(BARE_SECONDS / time_bare(path, 300, 1) * 300)
        # The machine's speed drifts, so the run stands between two halves of the bare loop.
        bare = time_bare(path, replicates // 2, 1)
        one, work = time_run_and_its_work(folder, replicates)
        bare += time_bare(path, replicates // 2, 1)
        cores = sorted(os.sched_getaffinity(0))[:2]
        beside, confined = time_beside_bare(folder, replicates, cores)
        bare_two = time_bare(path, replicates, 2)
        two = time_run(folder, "--replicates", replicates, "--workers", 2)
        fixed = time_run(folder, "--replicates", 10, "--workers", 1)
    print(
        f"{12 * replicates:,} fits: bare loop {bare:.1f} s, one worker {one:.1f} s, two {two:.1f} s"
    )
    print(f"  the pipeline costs {one / bare - 1:.1%}; two workers are {one / two:.2f}× one")
    print(f"  over the {work:.1f} s of work in that same run, it costs {one / work - 1:.1%}")
    print(f"  with the driver on the worker's core, it costs {confined / beside - 1:.1%}")
    print(f"  a run of 10 replicates, which is all start and end, takes {fixed:.1f} s")
    print(f"  two bare loops, the most that this machine allows, are {bare / bare_two:.2f}× one")


def rates() -> None:
    """The driver's limits: tasks that hold almost no work, and writes with no tasks."""
    with study_folder(STUDY | {"replicates": 500_000}) as folder:
        study = load_study(folder / "study.yaml")
        labels, design = tuple(FOUR_METHODS), study.design.model_dump_json()
        cluster = Cluster(ClusterChoice(workers=1))
        empty = [Batch.of(study.design, study.scenarios[0], 0.01, labels, range(1), None, 1.0)]
        cluster.submit(design, empty).result()
        tasks = seconds(
            lambda: [f.result() for f in [cluster.submit(design, empty) for _ in range(2000)]]
        )
        cluster.close()
        print(f"{2000 / tasks:,.0f} tasks a second, with scheduler and worker in the driver")

        writer = CubeWriter(
            Location(str(folder / "cube")), plan_growth(None, study, False), lambda: None
        )
        values = np.full((1000, 4, 4, 3), np.nan)
        values[:, :, 0] = np.random.default_rng(0).random((1000, 4, 3))
        ones = np.ones((1000, 4), np.int8)
        points, times = np.full(1000, 300, np.int32), values[..., 0, 0].astype(np.float32)

        def write() -> None:
            for k in range(500):
                replicates = np.arange(1000 * k, 1000 * (k + 1))
                writer.add(0, 0, Outcome(labels, replicates, points, ones, times, values))
                if k % 50 == 49:
                    writer.flush()

        print(f"{2e6 / seconds(write):,.0f} fits a second written to a local disk")


def scale() -> None:
    """Ten million fits of three parameters, by a method that takes no time."""
    plugin = (
        "def noise(p, rng, k): return dict(zip(('kappa', 'nu', 'sigma'), rng.random(3).tolist()))"
    )
    study = {
        "plugins": "noise.py",
        "replicates": 50_000,
        "model": {
            "name": "thomas",
            "parameters": {"kappa": list(range(1, 11)), "nu": 2, "sigma": 0.02},
        },
        "window": {"n": [1, 2]},
        "methods": {"noise": {"name": "noise", "k": list(range(10))}},
    }
    with study_folder(study) as folder:
        (folder / "noise.py").write_text(plugin)
        began, peak = time.perf_counter(), 0
        driver = psutil.Popen(run_command(folder, "--out", folder), stdout=subprocess.DEVNULL)
        status = Path(f"/proc/{driver.pid}/status")
        while driver.poll() is None:
            marks = [line for line in status.read_text().splitlines() if line.startswith("VmHWM")]
            peak = max([peak, *(int(line.split()[1]) for line in marks)])
            time.sleep(0.2)
        if driver.returncode:
            sys.exit("the run failed")
        files = [path for path in folder.rglob("*") if path.is_file()]
        print(
            f"10,000,000 fits stored and summarised in {time.perf_counter() - began:.0f} s: driver "
            f"peak {peak / 1024:.0f} MB, {len(files):,} files, "
            f"{sum(path.stat().st_size for path in files) / 1e6:.0f} MB"
        )


def parts(total: int = 8) -> None:
    """A study of unequal cells in parts, one after the other, against a single run."""
    model = THOMAS | {"parameters": {"kappa": [25, 50, 200], "nu": [2, 8], "sigma": 0.02}}
    with study_folder(STUDY | {"model": model, "replicates": 1500}) as folder:
        single, each = time_run(folder, "--workers", 1), []
        for number in range(1, total + 1):
            options = "--workers", 1, "--out", folder, "--part", f"{number}/{total}"
            each.append(time_command(run_command(folder, *options)))
        merging = time_command([COMMAND, "merge", folder / "study", "--no-report"])
    print(
        f"a single run {single:.0f} s; {total} parts {min(each):.1f} to {max(each):.1f} s each, "
        f"and {sum(each) / single:.2f}× the single run in all; the merge {merging:.1f} s"
    )


if __name__ == "__main__":
    for part in (overhead, rates, scale, parts):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
