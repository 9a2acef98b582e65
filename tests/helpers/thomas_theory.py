"""The Thomas process's closed forms, and a check that a fit minimises a criterion in them."""

import numpy as np
from scipy.optimize import minimize

from pointstudy import Status


def g(r, kappa, sigma):
    return 1 + np.exp(-(r**2) / (4 * sigma**2)) / (4 * np.pi * kappa * sigma**2)


def k(r, kappa, sigma):
    return np.pi * r**2 + (1 - np.exp(-(r**2) / (4 * sigma**2))) / kappa


def assert_minimises(found, criterion, start=(25, 0.03), rtol=2e-3):
    options = {"xatol": 1e-5, "fatol": 1e-6, "maxiter": 5000}
    best = np.exp(
        minimize(
            lambda p: criterion(*np.exp(p)), np.log(start), method="Nelder-Mead", options=options
        ).x
    )
    assert found.status == Status.OK
    np.testing.assert_allclose(
        [found.estimates[key] for key in ("kappa", "sigma", "nu")[: len(best)]], best, rtol=rtol
    )
