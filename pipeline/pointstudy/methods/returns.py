"""Whether what a method has returned has the form of a fit."""

from numbers import Real

import numpy as np

from pointstudy.methods.base import Fit, Status


def check_returned(fit: Fit) -> None:
    """Raise `TypeError` or `ValueError` unless it is a `Fit` that holds numbers."""
    if not isinstance(fit, Fit):
        raise TypeError(f"a method must return a dict or a Fit, not {type(fit).__name__}")
    if not isinstance(fit.status, Status) or fit.status == Status.PENDING:
        raise ValueError(f"a method cannot return the status {fit.status!r}")
    size = len(fit.std_errors)
    if fit.covariance is not None and np.shape(fit.covariance) != (size, size):
        raise ValueError("the covariance needs a row and a column for each standard error")
    ends = [(name, end) for name, (low, high) in fit.intervals.items() for end in (low, high)]
    for name, value in (*fit.estimates.items(), *fit.std_errors.items(), *ends):
        if type(value) is not float and not isinstance(value, Real):
            raise TypeError(f"the value for {name} must be a number, not {type(value).__name__}")
