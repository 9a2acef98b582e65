"""The same work by pointstudy and by spatstat, on one core, with a check that the answers agree.

python benchmarks/versus_spatstat.py [ROW]...

It needs spatstat 3.6 or newer, in the R that POINTSTUDY_RSCRIPT names. The two take turns, and the
round with the median ratio is shown, since a shared machine's speed drifts. A row that is a study
is timed through `pointstudy run`, with scheduling, storage and the tables, less a run of 100
replicates.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pointstudy import Pattern, core, fit, read_pattern, simulate
from pointstudy.geometry import Raster
from pointstudy.readers.points import pattern_text
from pointstudy.summaries import k_function
from timing import THOMAS, bare_loop, chain_step, one_core, seconds, study_folder, time_run

IN_A_LOOP, FEW, MANY = 2000, 100, 50_000
Timed = tuple[float, Any]
"""Seconds for one repeat of the work, and its answer."""


class Row(NamedTuple):
    target: int
    tolerance: float
    """On the relative difference of the answers."""
    ours: Callable[[Path], Timed]
    """It may leave a pattern.csv in the folder for spatstat."""
    rounds: int = 3


def spatstat(row: str, folder: Path) -> list[float]:
    script = Path(__file__).with_name("spatstat.R")
    path = folder if row == "export" else folder / "pattern.csv"
    rscript = os.environ.get("POINTSTUDY_RSCRIPT", "Rscript")
    printed = subprocess.check_output([rscript, script, row, path], text=True).splitlines()
    return list(map(float, printed[-1].split())) if printed else []


def shared(pattern: Pattern, folder: Path) -> Pattern:
    (folder / "pattern.csv").write_text(pattern_text(pattern))
    return pattern


def as_study(method: str, settings: dict[str, Any], folder: Path) -> Timed:
    pattern = shared(simulate("thomas", THOMAS["parameters"], seed=1), folder)
    with study_folder({"model": THOMAS, "methods": {"it": {"name": method, **settings}}}) as own:
        idle, busy = (time_run(own, "--workers", 1, "--replicates", k) for k in (FEW, MANY))
        loop = seconds(lambda: bare_loop(own / "study.yaml", IN_A_LOOP)) / IN_A_LOOP
    print(f"  start-up {idle:.1f} s; a bare loop takes {1e3 * loop:.3f} ms")
    estimates = fit(pattern, "thomas", method, **settings).estimates
    return (busy - idle) / (MANY - FEW), [estimates["kappa"], estimates["sigma"]]


def k_of(pattern: Pattern, reach: float, correction: Any) -> Timed:
    work = partial(k_function, pattern, np.linspace(0, reach, 513), correction=correction)
    return seconds(work, 9), work()[[128, 256, 512]]


def many_points(correction: str, folder: Path) -> Timed:
    return k_of(shared(simulate("poisson", {"intensity": 1e5}, seed=1), folder), 0.01, correction)


def polygon(folder: Path) -> Timed:
    pattern = read_pattern(folder / "clmfires.csv", folder / "clmfires-window.csv")
    return k_of(pattern, 29.9193, "isotropic")


def two_step(folder: Path) -> Timed:
    bounds = -2.5, 1002.5, -2.5, 502.5
    rasters = {name: Raster.of(np.loadtxt(folder / name), bounds) for name in ("elev", "grad")}
    read = read_pattern(folder / "bei.csv", (0, 1000, 0, 500), covariates=rasters)

    def work() -> list[float]:
        # A new pattern, so that no pairs are kept from the last repeat
        pattern, model = (
            Pattern(read.window, read.x, read.y),
            {"name": "thomas", "trend": list(rasters)},
        )
        found = fit(pattern, model, r_max=100, correction="translation").estimates
        return [found[name] for name in ("beta_elev", "beta_grad", "kappa", "sigma")]

    return seconds(work, 51), work()


def log_gaussian(folder: Path) -> Timed:
    model, values = {"name": "lgcp", "cells": 128}, {"intensity": 300, "variance": 1, "beta": 20}
    counts: list[int] = []
    each = seconds(lambda: counts.append(len(simulate(model, values, seed=len(counts)))), 501)
    return each, np.mean(counts)


def strauss(folder: Path) -> Timed:
    step, points = chain_step(1)
    return 1e6 * step, points


def study(target: int, tolerance: float, method: str, **settings: Any) -> Row:
    return Row(target, tolerance, partial(as_study, method, settings))


ROWS = {
    "mce-k": study(75, 0.01, "minimum_contrast", r_max=0.25),
    "mce-g": study(130, 0.01, "minimum_contrast", statistic="g", r_min=0.01, r_max=0.25),
    "cle": study(600, 0.01, "composite_likelihood", radius=0.1, correction="none"),
    "ple": study(600, 0.05, "palm_likelihood", radius=0.1, correction="none", intensity="observed"),
    "k-translation": Row(15, 1e-6, partial(many_points, "translation"), rounds=7),
    "k-isotropic": Row(15, 1e-6, partial(many_points, "isotropic"), rounds=7),
    "k-polygon": Row(20, 1e-4, polygon, rounds=1),
    "two-step": Row(10, 0.01, two_step),
    # The answers of these two are mean counts, which have Monte Carlo errors of 2 and 1.5 %.
    "lgcp": Row(5, 0.07, log_gaussian),
    "strauss": Row(5, 0.05, strauss),
}


def compare(name: str, row: Row, folder: Path) -> bool:
    rounds = []
    for _ in range(row.rounds):
        ours, answer = row.ours(folder)
        theirs, *expected = spatstat(name, folder)
        rounds.append((theirs / ours, theirs, ours))
    rounds.sort()
    ratio, theirs, ours = rounds[len(rounds) // 2]
    gap = np.abs(np.divide(answer, expected) - 1).max()
    print(
        f"{name}: spatstat {1e3 * theirs:.4g} ms, pointstudy {1e3 * ours:.3g} ms: {ratio:.1f}× "
        f"({rounds[0][0]:.1f} to {rounds[-1][0]:.1f}; target {row.target}); "
        f"the answers {'agree' if gap <= row.tolerance else 'DIFFER'}, within {gap:.1e}",
        flush=True,
    )
    return bool(gap <= row.tolerance)


def main() -> None:
    core.load()
    with tempfile.TemporaryDirectory() as name, one_core():
        spatstat("export", folder := Path(name))
        agreed = [compare(row, ROWS[row], folder) for row in sys.argv[1:] or ROWS]
    sys.exit(not all(agreed))


if __name__ == "__main__":
    main()
