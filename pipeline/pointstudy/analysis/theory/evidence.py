"""What the fits at one window size show about one parameter."""

import math
from typing import NamedTuple

import numpy as np

from pointstudy.analysis.dominance import Dominance, dominance
from pointstudy.analysis.measures import mean_of, share_error
from pointstudy.analysis.theory.asymptotics import shape_of
from pointstudy.analysis.theory.checks import (
    Check,
    Judgement,
    Outcome,
    Risks,
    check_measure,
    check_share,
    judge_all,
)
from pointstudy.arrays import Flags, Floats

# The tolerances of the checks
BIAS_IN_SES = 0.25
SKEWNESS = 0.4
NORMAL_DISTANCE = 0.03
OUTLIERS, OUTLYING_SES = 0.001, 5
COVERAGE = (0.93, 0.98)
LOST_FITS = 0.05
GIVE_NO = "of the fits give no"
CHECKS_PER_SIZE = 5
FEWEST_FITS = 100
"""With fewer, the Monte Carlo errors are themselves too uncertain to judge by."""

QUARTILES_APART = 1.349
"""The interquartile range of a normal distribution, in standard deviations."""
_DISTANCE_NOISE = 0.3
"""The error of Kolmogorov's distance for nearly normal estimates, times the root of their count."""


class Fits(NamedTuple):
    """One method's finished fits, by replicate. NaN marks what a fit did not give."""

    estimates: Floats
    lower: Floats
    upper: Floats
    on_boundary: Flags
    finished: int
    truth: float


class LogError(NamedTuple):
    """The logarithm of a typical error, with its own Monte Carlo error."""

    value: float = math.nan
    mcse: float = math.nan


class Evidence(NamedTuple):
    """The judgements and typical errors of one parameter's estimates at one window size."""

    n: float
    finished: int
    normal: Judgement
    log_normal: Judgement | None
    """None unless the truth and all estimates are positive."""
    intervals: Judgement
    has_intervals: bool
    kept: Check
    """Whether nearly all fits gave an estimate."""
    rmse: LogError
    median_error: LogError
    dominated_by: Dominance


def with_error(value: float, error: float) -> str:
    """A value as text, plus or minus two Monte Carlo errors.

    >>> with_error(-0.987, 0.021), with_error(4e7, 1e7)
    ('-0.99 ± 0.04', '4e+07 ± 2e+07')
    """
    if abs(value) >= 1e3:
        style = ".2g"
    elif error < 0.005:
        style = "z.3f"
    else:
        style = "z.2f"
    return f"{value:{style}} ± {2 * error:{style}}"


def _too_few(count: int, finished: int, needed: float) -> Check:
    """An undecided check, for want of fits."""
    growth = needed / (count or finished or math.nan)
    return Check(Outcome.UNDECIDED, f"there are only {count} fits to judge by", growth)


def _check_kept(kept: int, finished: int, what: str, risks: Risks) -> Check:
    """Check that nearly all finished fits gave an estimate, or an interval."""
    if not finished:
        return _too_few(0, 0, math.nan)
    finding = f"{1 - kept / finished:.1%} {GIVE_NO} {what}"
    return check_share(finding, finished - kept, finished, (0, LOST_FITS), risks)


def _check_outliers(errors: Floats, risks: Risks) -> Check:
    """Check that outliers are rare.

    They are told by the quartiles, which wild fits cannot move. Ruling out unseen ones is why
    this needs many replicates.
    """
    low, middle, high = np.quantile(errors, [0.25, 0.5, 0.75])
    reach = OUTLYING_SES * (high - low) / QUARTILES_APART
    count = int(np.count_nonzero(abs(errors - middle) > reach))
    finding = f"{count:,} of {errors.size:,} estimates are outliers"
    if not count:
        finding = f"{errors.size:,} fits are too few to rule out rare outliers"
    return check_share(finding, count, errors.size, (0, OUTLIERS), risks)


def _shape_checks(errors: Floats, finished: int, risks: Risks) -> list[Check]:
    """Check that the errors look normal about zero: bias, skewness, outliers and distance."""
    if errors.size < FEWEST_FITS:
        return [_too_few(errors.size, finished, risks.quantiles[0] ** 2 / OUTLIERS)]
    if np.ptp(errors) == 0:
        return [Check(Outcome.FAILS, "the estimates do not vary")]
    scaled = errors / abs(errors).max()  # or a wild estimate's powers would overflow
    z = (scaled - scaled.mean()) / scaled.std()
    shift = scaled.mean() / scaled.std()
    bias = shift, mean_of(z - shift * z * z / 2)[1]
    shape = {name: (value[0], error[0]) for name, (value, error) in shape_of(z[None]).items()}
    skewness = shape["skewness"]
    distance, noise = shape["normal_distance"]
    least_noise = _DISTANCE_NOISE / math.sqrt(errors.size)
    noise = max(noise, least_noise)
    return [
        check_measure(
            f"the bias is {with_error(*bias)} standard errors",
            *bias,
            (-BIAS_IN_SES, BIAS_IN_SES),
            risks,
        ),
        check_measure(
            f"the skewness is {with_error(*skewness)}", *skewness, (-SKEWNESS, SKEWNESS), risks
        ),
        _check_outliers(scaled, risks),
        # The largest of many gaps is too large on average.
        check_measure(
            f"Kolmogorov's distance from normal is {distance:.3f} ± {2 * noise:.3f}",
            distance,
            noise,
            (-math.inf, NORMAL_DISTANCE),
            risks,
            overshoot=least_noise,
        ),
    ]


def _judge_intervals(fits: Fits, risks: Risks) -> Judgement:
    """Judge whether nearly all fits give an interval, and whether those cover as they should."""
    given = ~np.isnan(fits.lower) & ~np.isnan(fits.upper)
    count = int(given.sum())
    kept = _check_kept(count, fits.finished, "interval", risks)
    if count < FEWEST_FITS:
        # Enough to tell exact intervals from the lower end of the tolerance
        needed = (risks.quantiles[0] + 1) ** 2 * 0.95 * 0.05 / (0.95 - COVERAGE[0]) ** 2
        return judge_all([kept, _too_few(count, fits.finished, needed)])
    hits = int(np.count_nonzero((fits.lower <= fits.truth) & (fits.truth <= fits.upper)))
    error = share_error(hits / count, count)
    finding = f"they cover {100 * hits / count:.1f} ± {200 * error:.1f}%"
    return judge_all([check_share(finding, hits, count, COVERAGE, risks), kept])


def _log_rmse(sizes: Floats) -> LogError:
    """The logarithm of the RMSE, from the absolute errors."""
    largest = sizes.max(initial=0)
    if not 0 < largest < math.inf:
        return LogError()
    square, error, _ = mean_of((sizes / largest) ** 2)
    return LogError(math.log(largest) + math.log(square) / 2, error / square / 2)


def _log_median(sizes: Floats) -> LogError:
    """The logarithm of the median absolute error.

    Its own error is read off the order statistics two binomial errors to each side.
    """
    if sizes.size < FEWEST_FITS:
        return LogError()
    step = 1 / math.sqrt(sizes.size)
    low, middle, high = np.quantile(sizes, [0.5 - step, 0.5, 0.5 + step])
    if not 0 < low < high:  # as for estimates that take only a few values
        return LogError()
    return LogError(math.log(middle), math.log(high / low) / 4)


def weigh(n: float, fits: Fits, risks: Risks) -> Evidence:
    """Make every check on the fits at one window size."""
    given = np.isfinite(fits.estimates)
    estimates = fits.estimates[given]
    errors = estimates - fits.truth
    kept = _check_kept(estimates.size, fits.finished, "estimate", risks)
    log_normal = None
    if fits.truth > 0 and (estimates > 0).all():
        logs = np.log(estimates) - math.log(fits.truth)
        log_normal = judge_all([kept, *_shape_checks(logs, fits.finished, risks)])
    with np.errstate(over="ignore"):
        dominated_by = dominance(errors**2, fits.on_boundary[given])
    return Evidence(
        n=n,
        finished=fits.finished,
        normal=judge_all([kept, *_shape_checks(errors, fits.finished, risks)]),
        log_normal=log_normal,
        intervals=_judge_intervals(fits, risks),
        has_intervals=not np.isnan(fits.lower).all(),
        kept=kept,
        rmse=_log_rmse(abs(errors)),
        median_error=_log_median(abs(errors)),
        dominated_by=dominated_by,
    )
