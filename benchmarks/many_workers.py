"""How many cores one driver can feed.

python benchmarks/many_workers.py [WORKERS]

The driver is the real one: Dask's scheduler, the dispatcher, and the writer on a local disk. The
workers are Dask's too, on loopback and all in one other process. They compute nothing, but return
noise at once, and claim the time that the fits would have taken.
"""

import asyncio
import logging
import multiprocessing
import resource
import sys
import threading
import time
from typing import Any

import dask
import numpy as np
import psutil
from distributed import Client, LocalCluster, Worker
from rich.console import Console

from pointstudy.cube.files.location import Location
from pointstudy.cube.manifest import plan_growth
from pointstudy.cube.outcome import Outcome
from pointstudy.cube.writer import CubeWriter
from pointstudy.runner import task
from pointstudy.runner.batch import BOARD_BYTES, Batch
from pointstudy.runner.cluster import LOOPBACK, Cluster, ClusterChoice
from pointstudy.runner.dispatch import Dispatcher, pending_stretches
from pointstudy.runner.progress import Meter
from pointstudy.study.load import load_study
from timing import THOMAS, study_folder

SCENARIOS, IDLE_SECONDS = 20, 20
FITS = {1e-4: 25_000_000, 1e-3: 8_000_000, 1e-1: 100_000}
"""The size of a study, by the seconds that a fit claims. Doubling it shows the steady cost."""
QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "10s",
    "distributed.admin.system-monitor.interval": "60s",
}


def pretend(pool: object, design: str, batch: Batch) -> Outcome:
    each = float(batch.labels[0])
    rows = min(len(batch.replicates), int(batch.budget / each) + 1, BOARD_BYTES // 112)
    values = np.full((rows, 1, 4, 3), np.nan)
    values[:, 0, 0] = np.random.default_rng(rows).random((rows, 3))
    replicates, points = np.array(batch.replicates[:rows]), np.full(rows, 300, np.int32)
    status, seconds = np.ones((rows, 1), np.int8), np.full((rows, 1), each, np.float32)
    return Outcome(batch.labels, replicates, points, status, seconds, values, {}, rows * each)


def host_workers(address: str, count: int) -> None:
    async def serve() -> None:
        options = {"nthreads": 1, "host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0"}
        workers = [await Worker(address, memory_limit=0, **options) for _ in range(count)]
        await workers[0].finished()

    task._in_a_sandbox = pretend  # type: ignore[assignment]
    logging.disable(logging.CRITICAL)
    with dask.config.set(QUIET):
        asyncio.run(serve())


def feed(client: Any, each: float, fits: int) -> float:
    """The driver's seconds of CPU for the whole of a study."""
    model = THOMAS | {
        "parameters": {"kappa": list(range(1, SCENARIOS + 1)), "nu": 6, "sigma": 0.02}
    }
    methods = {str(each): "minimum_contrast"}
    with study_folder({"model": model, "methods": methods, "replicates": fits // SCENARIOS}) as own:
        plan = plan_growth(None, load_study(own / "study.yaml"), False)
        writer = CubeWriter(Location(str(own / "cube")), plan, lambda: None)
        cluster, meter = Cluster(ClusterChoice(client=client)), Meter("", Console(quiet=True))
        cluster.workers()
        began = time.process_time()
        Dispatcher(cluster, writer, meter, threading.Event()).run(0, pending_stretches(writer, 0))
        took = time.process_time() - began
        assert not pending_stretches(writer, 0)
        return took


def main(count: int) -> None:
    resource.setrlimit(resource.RLIMIT_NOFILE, 2 * resource.getrlimit(resource.RLIMIT_NOFILE)[1:])
    logging.disable(logging.CRITICAL)
    options = {"host": LOOPBACK, "scheduler_port": 0, "dashboard_address": f"{LOOPBACK}:0"}
    with (
        LocalCluster(0, processes=False, protocol="tcp://", **options) as own,
        Client(own) as client,
    ):
        host = multiprocessing.get_context("spawn").Process(
            target=host_workers, args=(own.scheduler_address, count)
        )
        host.start()
        try:
            while len(own.scheduler.workers) < count:
                assert host.is_alive()
                time.sleep(1)
            time.sleep(IDLE_SECONDS / 2)  # the heartbeats slow down as workers join
            began = time.process_time()
            time.sleep(IDLE_SECONDS)
            idle = (time.process_time() - began) / IDLE_SECONDS
            print(f"{count} idle workers take {idle:.1%} of the driver's core", flush=True)
            for each, fits in FITS.items():
                small, large = feed(client, each, fits), feed(client, each, 2 * fits)
                busy = (large - small) / (each * fits) * count + idle
                memory = psutil.Process().memory_info().rss / 1e6
                print(
                    f"fits of {each:g} s: {small:.1f} s of CPU for {fits:,}, and {large:.1f} "
                    f"s for twice as many, with {memory:,.0f} MB; {count} real cores would keep it "
                    f"{busy:.0%} busy, and {count / busy:,.0f} would fill it",
                    flush=True,
                )
        finally:
            host.kill()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
