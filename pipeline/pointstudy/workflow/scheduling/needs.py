"""The time and memory that a job asks a queue for, from the forecast in its study's plan."""

import json
import math
from pathlib import Path
from typing import Any

from pointstudy.runner.forecast import forecast
from pointstudy.runner.progress import duration_text
from pointstudy.study.resolved import Study, number_text

MARGIN = 2
"""A forecast rests on a trial of a few replicates, and nodes differ."""
START_MINUTES = 10
"""Enough to start, and to compile the kernels on a new kind of node."""
DRIVER_MB = 800
_ANALYSIS_MB, _ANALYSIS_MB_PER_MILLION, _ANALYSIS_MINUTES_PER_MILLION = 1500, 50, 1


def forecast_of(study: Study) -> dict[str, Any]:
    """Try a study briefly, and return the CPU time of a fit and a process's memory at each size."""
    expected, sizes = forecast(study), {}
    for k, n in enumerate(study.sizes):
        sizes[number_text(n)] = {
            "seconds_per_fit": expected.seconds_by_size[k] / max(study.fits_at(n), 1),
            "megabytes": expected.memory_by_size[k] / 1e6,
        }
        print(
            f"{study.name}, n={n:g}: about {duration_text(expected.seconds_by_size[k])} of CPU, "
            f"and {expected.memory_by_size[k] / 1e6:,.0f} MB in each process"
        )
    return sizes


def _forecast_at(plan: str, n: str) -> dict[str, float]:
    """One size's forecast. Snakemake also asks before an outdated plan is made anew."""
    sizes = json.loads(Path(plan).read_text())["forecast"] or {}
    return dict(sizes.get(n, {"seconds_per_fit": 0, "megabytes": 0}))


def minutes_to_simulate(plan: str, n: str, fits: int, threads: int) -> int:
    seconds = _forecast_at(plan, n)["seconds_per_fit"] * fits / threads
    return START_MINUTES + math.ceil(MARGIN * seconds / 60)


def megabytes_to_simulate(plan: str, n: str, threads: int) -> int:
    return DRIVER_MB + math.ceil(MARGIN * threads * _forecast_at(plan, n)["megabytes"])


def minutes_to_analyse(fits: int) -> int:
    return START_MINUTES + math.ceil(MARGIN * _ANALYSIS_MINUTES_PER_MILLION * fits / 1e6)


def megabytes_to_analyse(fits: int) -> int:
    return _ANALYSIS_MB + math.ceil(_ANALYSIS_MB_PER_MILLION * fits / 1e6)
