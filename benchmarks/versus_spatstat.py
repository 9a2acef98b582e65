"""Replicates per CPU second beside spatstat, simulation included. It needs R with spatstat.

Both are pinned to one core. pointstudy is timed through `pointstudy run`, less its start-up.
"""

import subprocess
from pathlib import Path

import numpy as np

from pointstudy import core, fit, simulate
from timing import THOMAS, one_core, study_folder, time_run

REPLICATES = 20_000
# The settings that give spatstat's estimators
ROWS = {
    "mce-k": ("minimum_contrast", {"r_max": 0.25}),
    "mce-g": ("minimum_contrast", {"statistic": "g", "r_min": 0.01, "r_max": 0.25}),
    "cle": ("composite_likelihood", {"radius": 0.1, "correction": "none"}),
    "ple": ("palm_likelihood", {"radius": 0.1, "correction": "none", "intensity": "observed"}),
}


def main() -> None:
    core.load()
    pattern = simulate("thomas", THOMAS["parameters"], seed=1)
    print("row     spatstat  pointstudy   ratio  start-up  largest gap in kappa and sigma")
    for row, (method, settings) in ROWS.items():
        study = {"model": THOMAS, "methods": {row: {"name": method, **settings}}}
        with study_folder(study) as folder, one_core():
            points = folder / "pattern.csv"
            np.savetxt(
                points, np.c_[pattern.x, pattern.y], delimiter=",", header="x,y", comments=""
            )
            script = ["Rscript", str(Path(__file__).with_name("spatstat.R")), row, str(points)]
            theirs, *answer = map(float, subprocess.check_output(script, text=True).split())
            idle, busy = (
                time_run(folder, "--workers", 1, "--replicates", k) for k in (1, REPLICATES + 1)
            )
        ours, estimates = (
            (busy - idle) / REPLICATES,
            fit(pattern, "thomas", method, **settings).estimates,
        )
        gap = np.abs(np.array([estimates["kappa"], estimates["sigma"]]) / answer - 1).max()
        print(
            f"{row:6}{1e3 * theirs:7.1f} ms{1e3 * ours:9.3f} ms"
            f"{theirs / ours:7.0f}×{idle:8.1f} s  {gap:.2%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
