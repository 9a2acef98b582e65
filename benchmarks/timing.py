"""What the benchmarks share. They need Linux, to pin a process to one core."""

import json
import math
import mmap
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from pointstudy import Window
from pointstudy.models.gibbs.samplers import by_chain
from pointstudy.models.gibbs.strauss import Strauss
from pointstudy.runner.batch import BOARD_BYTES, Batch, Board
from pointstudy.runner.filling import fill
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study

COMMAND = Path(sys.executable).with_name("pointstudy")
THOMAS = {"name": "thomas", "parameters": {"kappa": 50, "nu": 6, "sigma": 0.02}}
FOUR_METHODS = {
    "mce-k": {"name": "minimum_contrast", "r_max": 0.25},
    "mce-g": {"name": "minimum_contrast", "r_max": 0.25, "statistic": "g"},
    "cle": {"name": "composite_likelihood", "radius": 0.1},
    "ple": {"name": "palm_likelihood", "radius": 0.1},
}


@contextmanager
def one_core() -> Iterator[None]:
    """Within this, elapsed time is CPU time, summed over every process that is started."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time of a call."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return sorted(times)[repeats // 2]


@contextmanager
def study_folder(study: dict[str, Any]) -> Iterator[Path]:
    """A temporary folder that holds `study.yaml`."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(json.dumps(study))
        yield Path(folder)


def run_command(folder: Path, *options: object) -> list[str]:
    return [str(part) for part in (COMMAND, "run", folder / "study.yaml", "--no-report", *options)]


def time_run(folder: Path, *options: object) -> float:
    """The whole of `pointstudy run` but the report, into a new output folder."""
    return time_command(run_command(folder, "--out", tempfile.mkdtemp(dir=folder), *options))


def time_command(command: list[Any], env: dict[str, str] | None = None) -> float:
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True, env=env))


def bare_loop(path: Path, replicates: int) -> None:
    """The same simulations and fits, in one process, keeping nothing."""
    study = load_study(path)
    for n in study.sizes:
        experiment = Experiment(study.design, study.scenarios[0], n)
        labels = tuple(study.design.methods)
        for first in range(0, replicates, 5000):
            own = range(first, min(first + 5000, replicates))
            batch = Batch.of(study.design, study.scenarios[0], n, labels, own, None, math.inf)
            board = Board(mmap.mmap(-1, BOARD_BYTES), batch)
            board.clear()
            fill(board, experiment, lambda messages: None)


def chain_step(side: float) -> tuple[float, float]:
    """Seconds for a step of the chain of Strauss(250, 0.3, 0.05), and its mean number of points."""
    window, rng = Window.rectangle(0, side, 0, side), np.random.default_rng(1)
    density = Strauss().density({"beta": 250, "gamma": 0.3, "radius": 0.05}, window)
    began = time.perf_counter()
    drawn = [by_chain(density, window.region, 100, rng) for _ in range(max(int(400 / side**2), 1))]
    each = (time.perf_counter() - began) / sum(one.steps for one in drawn)
    return each, float(np.mean([one.points.shape[1] for one in drawn]))
