"""Performance measures of one estimator, each with its Monte Carlo standard error.

The errors of whole-sample measures follow Morris, White and Crowther (2019), except that of the
empirical SE, which allows for kurtosis. Those of trimmed measures and medians are bootstrapped.
"""

import math
from collections.abc import Sequence

import numpy as np

from pointstudy import core
from pointstudy.arrays import Flags, Floats

RESAMPLES = 200

MEAN, SD, MEAN_SQUARE, MEDIAN, COUNT = range(5)

# The value, its Monte Carlo error, and the number of estimates behind it
Measured = tuple[float, float, float]


def spread(values: Floats) -> float:
    """The sample standard deviation, or NaN if there are too few values."""
    if values.size < 2:
        return math.nan
    # numpy's floats, since a wild estimate's powers would make Python's raise
    return np.sqrt(np.square(values - values.sum() / values.size).sum() / (values.size - 1))


def mean_of(values: Floats) -> Measured:
    """The mean of the values, with its Monte Carlo error and their number."""
    return values.mean(), spread(values) / math.sqrt(values.size), values.size


def _root_of(square: Measured) -> Measured:
    """The square root of a measure, with its error by the delta method."""
    value, error, count = square
    root = math.sqrt(value)
    return root, error / (2 * root) if root else error, count


def _variance_of(errors: Floats) -> Measured:
    """The sample variance, with an error that allows for kurtosis."""
    count, variance = errors.size, spread(errors) ** 2
    if count < 2:
        return math.nan, math.nan, count
    fourth = np.mean(np.square(np.square(errors - errors.mean())))
    excess = max(fourth - variance**2 * (count - 3) / (count - 1), 0.0)
    return variance, math.sqrt(excess / count), count


def resampled_moments(errors: Floats, trims: Sequence[float], trim_rule: str) -> Floats:
    """The trimmed moments of the errors, in the sample itself and in each bootstrap resample.

    `errors` is by replicate, and NaN marks a missing one. The result has the shape
    (1 + RESAMPLES, trim, moment).
    """
    order = np.argsort(errors, kind="stable")[: np.count_nonzero(~np.isnan(errors))]
    return core.bootstrap.trimmed_moments(
        errors[order],
        order,
        errors.size,
        np.array(trims, float),
        trim_rule == "farthest",
        RESAMPLES,
    )


def bootstrapped(draws: Floats, count: float) -> Measured:
    """A measure with its bootstrap error. The first draw is the sample's own value."""
    resampled = draws[1:][np.isfinite(draws[1:])]
    return float(draws[0]), spread(resampled) if count > 1 else math.nan, count


def measure(
    estimates: Floats, truth: float, trims: Sequence[float], trim_rule: str
) -> list[dict[str, Measured]]:
    """The measures at each trim, from estimates by replicate. NaN marks a missing estimate.

    Without a true value there is only the mean and the spread, and nothing to trim towards.
    """
    known = not math.isnan(truth)
    errors = estimates - truth if known else estimates
    present = errors[~np.isnan(errors)]
    moments = resampled_moments(errors, trims, trim_rule)
    results: list[dict[str, Measured]] = []
    for k, trim in enumerate(trims):
        draws, count = moments[:, k], moments[0, k, COUNT]
        if trim == 0:
            bias, mse = mean_of(present), mean_of(present**2)
            found = {"variance": _variance_of(present)}
            found["emp_se"] = _root_of(found["variance"])
            if known:
                # Less the noise in the bias, so it is unbiased and the two parts sum to the MSE
                error = bias[1] * math.hypot(2 * bias[0], math.sqrt(2) * bias[1])
                found["squared_bias"] = bias[0] ** 2 - bias[1] ** 2, error, count
        elif known:
            bias = bootstrapped(draws[:, MEAN], count)
            mse = bootstrapped(draws[:, MEAN_SQUARE], count)
            found = {"emp_se": bootstrapped(draws[:, SD], count)}
        else:
            results.append({})
            continue
        found["mean"] = (bias[0] + (truth if known else 0), *bias[1:])
        if known:
            median = bootstrapped(draws[:, MEDIAN], count)
            found |= {"bias": bias, "mse": mse, "rmse": _root_of(mse), "median_error": median}
        if known and truth != 0:
            found["rel_bias"] = bias[0] / truth, bias[1] / abs(truth), count
            found["rel_mse"] = mse[0] / truth / truth, mse[1] / truth / truth, count
        results.append(found)
    return results


def share_error(share: float, count: float) -> float:
    """The Monte Carlo error of a proportion.

    Two hits and two misses are added, since a share of 0 or 1 is not free of error.
    """
    adjusted = (share * count + 2) / (count + 4)
    return math.sqrt(adjusted * (1 - adjusted) / count)


def _proportion(hits: Flags) -> Measured:
    share = float(hits.mean())
    return share, math.sqrt(share * (1 - share) / hits.size), hits.size


def interval_measures(
    estimates: Floats, std_errors: Floats, lower: Floats, upper: Floats, *, truth: float
) -> dict[str, Measured]:
    """The measures of standard errors and intervals, from the fits that give them.

    `se_ratio` is the model SE over the empirical SE.
    """
    found = {}
    given = ~np.isnan(estimates) & np.isfinite(std_errors)
    if given.any():
        stated = std_errors[given] ** 2
        actual = (estimates[given] - estimates[given].mean()) ** 2
        found["model_se"] = _root_of(mean_of(stated))
        variance = spread(estimates[given]) ** 2
        if variance > 0:
            ratio = float(stated.mean() / variance)
            _, error, count = mean_of((stated - ratio * actual) / variance)
            found["se_ratio"] = _root_of((ratio, error, count))
    given = ~np.isnan(lower) & ~np.isnan(upper)
    if given.any():
        lower, upper, centre = lower[given], upper[given], estimates[given].mean()
        found["interval_width"] = mean_of(upper - lower)
        found["bias_eliminated_coverage"] = _proportion((lower <= centre) & (centre <= upper))
        if not math.isnan(truth):
            found["coverage"] = _proportion((lower <= truth) & (truth <= upper))
    return found
