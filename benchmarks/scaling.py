"""How time and memory grow with the pattern.

python benchmarks/scaling.py [planar] [time_per_point] [space_time] [hawkes] [chain]
                             [full_likelihood]
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from statistics import median

from pointstudy import Status, core, fit, simulate
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from timing import COMMAND, THOMAS, chain_step, one_core, seconds

K_OF_A_MILLION = """
from pointstudy import simulate
from pointstudy.summaries import k_function
k_function(simulate("poisson", {"intensity": 1e6}, seed=1), [0.001, 0.003])
"""


def measured(*command: object) -> str:
    began = time.perf_counter()
    child = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return f"{time.perf_counter() - began:.1f} s, {usage.ru_maxrss / 1024:.0f} MB at the peak"


def planar() -> None:
    print(
        "K of 1,000,000 points, as a whole process:", measured(sys.executable, "-c", K_OF_A_MILLION)
    )
    with tempfile.TemporaryDirectory() as folder:
        for side in (29, 58):
            file, where = (
                Path(folder, "points.csv"),
                ["--model", "thomas", "--window", f"0,{side},0,{side}"],
            )
            values = ["--set", "kappa=50", "--set", "nu=6", "--set", "sigma=0.02"]
            measured(COMMAND, "simulate", *where, *values, "--out", file)
            took = measured(COMMAND, "fit", file, *where, "--set", "r_max=0.1")
            print(f"pointstudy fit, {300 * side**2:,} points from CSV: {took}")


def time_per_point() -> None:
    """Simulation and minimum contrast, at a fixed intensity and range."""
    for side in (5.8, 18.3, 57.8):

        def work(side: float = side) -> None:
            fit(simulate("thomas", THOMAS["parameters"], (0, side, 0, side)), "thomas", r_max=0.1)

        took, count = seconds(work, 5 if side > 50 else 21), 300 * side**2
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"{count:,.0f} points: {1e6 * took / count:.3f} µs and {peak / count:.0f} bytes a point"
        )


def hawkes() -> None:
    """The median over patterns, since the number of steps of a search varies."""
    smooth = {"name": "hawkes", "temporal_kernel": "exponential", "spatial_kernel": "gaussian"}
    for label, model, scales in (
        ("uniform", "hawkes", {"alpha": 100, "beta": 0.1}),
        ("smooth", smooth, {"alpha": 2, "beta": 0.02}),
    ):
        values = {"mu": 1, "kappa": 0.5, **scales}
        for method in ("maximum_likelihood", "stoyan_grabarnik"):
            costs = []
            for end, repeats in ((5500, 7), (55_000, 3)):
                patterns = [
                    simulate(model, values, (0, 1, 0, 1, 0, end), seed=k) for k in range(repeats)
                ]
                with warnings.catch_warnings(action="ignore"):
                    costs.append(median(seconds(partial(fit, p, model, method)) for p in patterns))
            print(
                f"{label} Hawkes by {method}: {costs[1]:.2f} s for {len(patterns[0]):,} events, "
                f"{costs[1] / costs[0]:.1f} times that for a tenth of the period",
                flush=True,
            )


def chain() -> None:
    for side in (1, 4, 16, 32):
        print(
            f"Strauss chain in a square of side {side}: {1e9 * chain_step(side)[0]:.0f} ns a step"
        )


def full_likelihood() -> None:
    """Medians over patterns, since the number of sweeps varies."""
    core.load(with_chains=True)
    for side, repeats in ((1, 41), (5.8, 3), (18.3, 1)):
        rows = []
        for seed in range(repeats):
            pattern = simulate("thomas", THOMAS["parameters"], (0, side, 0, side), seed=seed)
            began = time.perf_counter()
            found = fit(pattern, "thomas", "full_likelihood")
            took = time.perf_counter() - began
            if found.sampled is None or found.status != Status.OK:
                sys.exit(f"the fit failed: {found}")
            sweeps = found.sampled.sweeps * len(found.sampled.clusters)
            by_pairs = seconds(partial(fit, pattern, "thomas", r_max=0.1, std_errors=True))
            rows.append((took, took / by_pairs, sweeps, 1e6 * took / sweeps / len(pattern)))
        took, ratio, total, each = map(median, zip(*rows, strict=True))
        print(
            f"Full likelihood of {300 * side**2:,.0f} points: {took:.2f} s, {ratio:.1f} times "
            f"minimum contrast with errors; {total:,} sweeps of {each:.2f} µs a point",
            flush=True,
        )


def space_time() -> None:
    """The largest scenario of study II, by the three published methods."""
    second, third = (load_study(f"dvorak-2014-study-{k}") for k in (2, 3))
    methods = second.design.methods | {"refined": third.design.methods["refined"]}
    scenario = second.scenarios[-1]

    def cost(n: float, labels: list[str], grow: str) -> tuple[float, float]:
        # The trend is stretched with the window, so that the intensity stays the same.
        axes = {"space": ("b1", "b2"), "time": ("b3",), "both": ("b1", "b2", "b3")}[grow]
        values = scenario | {key: scenario[key] / n for key in axes}
        design = second.design.model_copy(update={"methods": methods, "grow": grow})
        experiment, replicates = Experiment(design, values, n), round(300 / n**2)

        def work() -> None:
            for k in range(replicates):
                pattern = experiment.simulate(k)
                for label in labels:
                    experiment.fit(label, pattern, k)

        each = seconds(work, 3) / replicates
        return 1e3 * each, 1e6 * each / design.expected_points(values, n)

    print(
        "1,430 points, simulated and fitted by all three: {:.1f} ms".format(
            *cost(1, list(methods), "both")
        )
    )
    for label in methods:
        base = cost(1, [label], "both")[1]
        growths = {"both": 10 ** (1 / 3), "space": 10**0.5, "time": 10}
        larger = [f"{cost(n, [label], grow)[1]:.1f} ({grow})" for grow, n in growths.items()]
        print(f"  {label}: {base:.1f} µs a point; in ten times the volume {', '.join(larger)}")


if __name__ == "__main__":
    with one_core():
        core.load()
        for part in (planar, time_per_point, space_time, hawkes, chain, full_likelihood):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part()
