"""What the benchmarks share. They need Linux, to pin a process to one core."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study

COMMAND = Path(sys.executable).with_name("pointstudy")
THOMAS = {"name": "thomas", "parameters": {"kappa": 50, "nu": 6, "sigma": 0.02}}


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
    command = run_command(folder, "--out", tempfile.mkdtemp(dir=folder), *options)
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def bare_loop(path: Path, replicates: int) -> None:
    """The same simulations and fits, in one process, keeping nothing."""
    study = load_study(path)
    for n in study.sizes:
        experiment = Experiment(study.design, study.scenarios[0], n)
        for replicate in range(replicates):
            pattern = experiment.simulate(replicate)
            for label in study.design.methods:
                experiment.fit(label, pattern, replicate)
