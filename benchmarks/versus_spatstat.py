"""Replicates per CPU second beside spatstat, simulation included. It needs R with spatstat.

Both are pinned to one core. pointstudy is timed in a loop, as spatstat is, and through `pointstudy
run` less its start-up, which adds scheduling, storage and the summaries. They take turns,
 and the round with the median ratio is shown, since a shared machine's speed drifts.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np

from pointstudy import core, fit, simulate
from timing import THOMAS, bare_loop, one_core, seconds, study_folder, time_run

IN_A_LOOP, IN_A_RUN, ROUNDS = 2000, 20_000, 5
# The settings that give spatstat's estimators
ROWS = {
    "mce-k": ("minimum_contrast", {"r_max": 0.25}),
    "mce-g": ("minimum_contrast", {"statistic": "g", "r_min": 0.01, "r_max": 0.25}),
    "cle": ("composite_likelihood", {"radius": 0.1, "correction": "none"}),
    "ple": ("palm_likelihood", {"radius": 0.1, "correction": "none", "intensity": "observed"}),
}


def _round(script: list[str], folder: Path) -> tuple[float, float, list[float]]:
    """spatstat's seconds for a replicate, ours, and spatstat's estimates."""
    before = seconds(lambda: bare_loop(folder / "study.yaml", IN_A_LOOP))
    theirs, *answer = map(float, subprocess.check_output(script, text=True).split())
    after = seconds(lambda: bare_loop(folder / "study.yaml", IN_A_LOOP))
    return theirs, (before + after) / (2 * IN_A_LOOP), answer


def main() -> None:
    core.load()
    pattern = simulate("thomas", THOMAS["parameters"], seed=1)
    for row in sys.argv[1:] or ROWS:
        method, settings = ROWS[row]
        study = {"model": THOMAS, "methods": {row: {"name": method, **settings}}}
        with study_folder(study) as folder, one_core():
            points = folder / "pattern.csv"
            np.savetxt(
                points, np.c_[pattern.x, pattern.y], delimiter=",", header="x,y", comments=""
            )
            script = ["Rscript", str(Path(__file__).with_name("spatstat.R")), row, str(points)]
            rounds = sorted(
                (_round(script, folder) for _ in range(ROUNDS)), key=lambda r: r[0] / r[1]
            )
            busy, idle = (
                time_run(folder, "--workers", 1, "--replicates", k) for k in (IN_A_RUN + 1, 1)
            )
        theirs, ours, answer = rounds[ROUNDS // 2]
        low, high = (each[0] / each[1] for each in (rounds[0], rounds[-1]))
        estimates, run = (
            fit(pattern, "thomas", method, **settings).estimates,
            (busy - idle) / IN_A_RUN,
        )
        gap = np.abs(np.array([estimates["kappa"], estimates["sigma"]]) / answer - 1).max()
        print(
            f"{row}: spatstat {1e3 * theirs:.1f} ms; loop {1e3 * ours:.2f} ms, "
            f"{theirs / ours:.0f}× ({low:.0f} to {high:.0f}); run {1e3 * run:.2f} ms, "
            f"{theirs / run:.0f}×, after {idle:.1f} s of start-up; estimates differ by {gap:.1%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
