"""Cubes in memory, with estimates of known distribution."""

import numpy as np
import xarray as xr


def cube_of(estimates, truth=2.0, std_errors=np.nan, status=1, sizes=None):
    """`estimates` is (scenario, n, method, replicate), of one parameter."""
    estimates = np.asarray(estimates, dtype=float)
    fit = ("scenario", "n", "method", "replicate")
    return xr.Dataset(
        {
            "estimate": ((*fit, "parameter"), estimates[..., None]),
            "std_error": (
                (*fit, "parameter"),
                np.broadcast_to(std_errors, estimates.shape)[..., None],
            ),
            "status": (fit, np.broadcast_to(status, estimates.shape)),
            "truth": (("scenario", "n", "parameter"), np.full((*estimates.shape[:2], 1), truth)),
        },
        {
            "n": sizes or np.arange(1.0, estimates.shape[1] + 1),
            "method": list("abcdef"[: estimates.shape[2]]),
            "replicate": np.arange(estimates.shape[3]),
            "parameter": ["p"],
        },
    )


def assert_errors_are_honest(table, tolerance):
    """Over independent scenarios, the stated Monte Carlo errors are the spread of the values."""
    ratio = np.sqrt((table["mcse"] ** 2).mean("scenario")) / table["value"].std("scenario", ddof=1)
    known = ratio.values[table["mcse"].notnull().all("scenario").values]
    assert known.size
    np.testing.assert_allclose(known, 1, atol=tolerance)
