"""This checkout against the first release, or the commit that BEFORE names, taking turns.

python benchmarks/versus_release.py [first_fit] [first_run] [wide] [start]
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from timing import COMMAND, FOUR_METHODS, THOMAS, run_command, study_folder, time_command

ROOT, BEFORE = Path(__file__).parents[1], os.environ.get("BEFORE", "b6c01fb")
Env = dict[str, str]
OWN_CPU = """
import atexit, sys, time
from pointstudy.cli import main
atexit.register(lambda: print(time.process_time(), file=sys.stderr))
main()
"""


def in_turn(what: str, measure: Callable[[Env], list[float]], trees: list[Env], pairs: int) -> None:
    """Print the medians of each figure, and the range of its ratio. `what` names them by commas."""
    found = np.empty((2, pairs, what.count(",") + 1))
    for pair in range(pairs):
        for side in (0, 1) if pair % 2 else (1, 0):
            found[side, pair] = measure(trees[side])
    for name, (new, old) in zip(what.split(", "), found.transpose(2, 0, 1), strict=True):
        low, ratio, high = np.quantile(new / old, [0, 0.5, 1])
        print(
            f"{name}: {np.median(new):.1f} s, and {np.median(old):.1f} s at {BEFORE}: "
            f"{ratio:.2f} times ({low:.2f} to {high:.2f})",
            flush=True,
        )


def first_fit(trees: list[Env], folder: Path) -> None:
    points, values = folder / "points.csv", ("kappa=50", "nu=6", "sigma=0.02")
    settings = [f"--set={value}" for value in values]
    time_command([COMMAND, "simulate", "--model", "thomas", *settings, "--out", points])

    def measure(env: Env) -> list[float]:
        cold = env | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
        return [time_command([COMMAND, "fit", points, "--window=0,1,0,1", "--model=thomas"], cold)]

    in_turn("the first fit", measure, trees, 3)


def first_run(trees: list[Env], folder: Path) -> None:
    """Both run this checkout's quickstart, with fewer replicates so that drift matters less."""
    command = [COMMAND, "run", ROOT / "studies/quickstart.yaml", "--replicates", "500", "--out"]

    def measure(env: Env) -> list[float]:
        cold = env | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
        first, later = (time_command([*command, tempfile.mkdtemp(dir=folder)], cold) for _ in "12")
        return [first - later]

    in_turn("the first run beyond a later one", measure, trees, 3)


def wide(trees: list[Env], folder: Path) -> None:
    """2,000 scenarios of 20 replicates and two methods."""
    parameters = {
        "kappa": list(range(20, 60, 2)),
        "nu": [3 + k / 2 for k in range(10)],
        "sigma": [(10 + 2 * k) / 1000 for k in range(10)],
    }
    methods = {label: FOUR_METHODS[label] for label in ("mce-k", "cle")}
    study = {"model": THOMAS | {"parameters": parameters}, "methods": methods, "replicates": 20}

    def measure(env: Env) -> list[float]:
        with study_folder(study) as own:
            time_command(run_command(own, "--out", own / "compiled", "--replicates", 1), env)
            command = [sys.executable, "-c", OWN_CPU, *run_command(own, "--out", own)[1:]]
            began = os.times().elapsed
            done = subprocess.run(command, env=env, check=True, capture_output=True, text=True)
            return [float(done.stderr.split()[-1]), os.times().elapsed - began]

    in_turn("CPU in the driver of 2000 scenarios, their whole run", measure, trees, 1)


def start(trees: list[Env], folder: Path) -> None:
    """Runs that are all start and end."""
    study = {"model": THOMAS, "window": {"n": [1, 2, 4]}, "methods": FOUR_METHODS, "replicates": 10}

    def measure(env: Env) -> list[float]:
        with study_folder(study) as own:
            return [time_command(run_command(own, "--out", own), env) for _ in "12"]

    in_turn("a run of 10 replicates, a run with nothing left to do", measure, trees, 9)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        old = subprocess.check_output(["git", "archive", BEFORE, "pipeline"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=old, cwd=name, check=True)
        trees = []
        for source in (ROOT / "pipeline", Path(name, "pipeline")):
            # An installed package has its bytecode.
            subprocess.run([sys.executable, "-m", "compileall", "-q", source], check=True)
            trees.append(os.environ | {"PYTHONPATH": str(source)})
        with study_folder({"model": THOMAS, "methods": FOUR_METHODS, "replicates": 2}) as own:
            for env in trees:  # the parts that are not about compiling find it done
                time_command(run_command(own, "--out", tempfile.mkdtemp(dir=own)), env)
        for part in (first_fit, first_run, wide, start):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(trees, Path(name))


if __name__ == "__main__":
    main()
