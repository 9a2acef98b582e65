"""Whether the Markov chains behind a study's patterns ran for long enough."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import xarray as xr

from pointstudy.models.papangelou import MOST_MEMORY

CHAIN_CHECKS = ("chain_memory", "chain_drift")
_DRIFT = 0.02
"""The smallest drift that matters, in Poisson standard deviations of the count."""
_FEWEST = 30


def chain_doubts(summary: xr.Dataset) -> Iterator[str]:
    """A warning for each sign that the chains were too short: a long memory, or a drift."""
    if "chain_memory" not in summary["parameter"]:
        return
    means = summary[["value", "mcse", "used"]].sel(measure="mean", trim=0)
    memory, drift = (means.sel(parameter=name) for name in CHAIN_CHECKS)
    z = NormalDist().inv_cdf(1 - 0.001 / max(int(drift["value"].count()), 1))
    drifting = (abs(drift["value"]) > _DRIFT + z * drift["mcse"]) & (drift["used"] >= _FEWEST)
    for bad, what in (
        (memory["value"] > MOST_MEMORY, "many points outlive half the chain"),
        (drifting, "the number of points is still changing"),
    ):
        scenarios = summary["scenario"].values[np.asarray(bad.any(["n", "method"]))]
        if scenarios.size:
            yield (
                f"the chains of {scenarios.size} scenario(s), the first being {scenarios[0]}: "
                f"{what}; raise the model's `sweeps`"
            )
