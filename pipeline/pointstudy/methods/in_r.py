"""Fitting a pattern by a function in R."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pointstudy.geometry import Pattern
from pointstudy.methods.base import Fit, Status
from pointstudy.rbridge import session
from pointstudy.rbridge.session import RFile


def fit_in_r(
    file: RFile,
    function: str,
    pattern: Pattern,
    rng: np.random.Generator,
    settings: Mapping[str, Any],
    asked: Iterable[str] = (),
) -> Fit:
    """Call the function on the pattern.

    R's warnings are not kept: some come once in a process, and would depend on the workers.
    """
    points = pattern.coordinates()
    reply = session.call(
        file, function, pattern.window, rng, points=points, settings=settings, asked=asked
    )
    estimates, std_errors, lower, upper = (
        {name: float(value) for name, value in reply.get(key, {}).items()}
        for key in ("estimates", "std_errors", "lower", "upper")
    )
    return Fit(
        estimates,
        std_errors,
        Status[reply["status"][0].upper()],
        reply["message"][0],
        {name: (lower[name], upper[name]) for name in lower},
    )
