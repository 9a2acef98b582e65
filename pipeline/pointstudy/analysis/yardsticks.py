"""What a published figure can be held to: its own error, and the widest margin that means anything.

Both come from the published figures. The spread of our estimates never widens either.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from pointstudy.analysis.measures import share_error
from pointstudy.study.resolved import PublishedCell

# The widest margins that mean anything, as shares
OF_THE_VALUE = 1 / 2
OF_THE_RMSE = 1 / 3
OF_THE_TRUTH = 0.05
OF_A_COVERAGE = 0.05

BIASES = ("bias", "rel_bias")
SQUARES = ("mse", "rel_mse", "rmse")
COVERAGES = ("coverage", "bias_eliminated_coverage")
_LOCATIONS = (*BIASES, "mean", "median_error")
_ROOTS = ("rmse", "emp_se", "model_se", "se_ratio", "interval_width")


class Ours(NamedTuple):
    """Our own value of the measure that a published figure gives."""

    value: float
    mcse: float
    fits: int
    """The number of fits, before trimming."""
    truth: float


class Yardstick(NamedTuple):
    """The errors and the margin by which one published figure is judged."""

    least_error: float
    """The figure's Monte Carlo error, as far as the table gives it."""
    most_error: float
    """The figure's Monte Carlo error, allowing for what the table does not show."""
    widest_margin: float
    our_stretch: float = 1.0
    """What our error is multiplied by before a difference counts as shown."""


class Spread(NamedTuple):
    """The bias and spread of the published estimates. An SD is NaN if the table implies none."""

    bias: float
    sd: float
    largest_sd: float
    """The largest standard deviation that the printed digits allow."""


def impossibility(cell: PublishedCell) -> str:
    """Why the figure cannot be what its row says, if it cannot."""
    if cell.measure in COVERAGES and not 0 <= cell.value <= 1:
        return "A coverage must be a share from 0 to 1, and not a percentage."
    if cell.value < 0 and cell.measure in (*SQUARES, *_ROOTS, "variance"):
        return f"The published {cell.measure} is negative."
    return "The published mcse is negative." if (cell.mcse or 0) < 0 else ""


def _spread(beside: Mapping[str, PublishedCell], truth: float) -> Spread:
    """Work out the published estimates' bias and spread from the figures that the table has."""
    # The unit and the offset that make each a bias
    biases = {"bias": (1.0, 0.0), "rel_bias": (truth, 0.0), "mean": (1.0, truth)}
    implied = [beside[k].value * unit - at for k, (unit, at) in biases.items() if k in beside]
    bias = next((abs(each) for each in implied if not math.isnan(each)), 0.0)
    # The power and the unit that make each a mean square, and the part of that which is bias
    squares = {
        "emp_se": (2, 1.0, 0.0),
        "variance": (1, 1.0, 0.0),
        "mse": (1, 1.0, bias**2),
        "rmse": (2, 1.0, bias**2),
        "rel_mse": (1, truth**2, bias**2),
    }
    for measure, (power, unit, of_bias) in squares.items():
        if cell := beside.get(measure):
            printed = abs(cell.value)
            sd = math.sqrt(max(printed**power * unit - of_bias, 0))
            largest_sd = math.sqrt(max((printed + cell.rounding) ** power * unit - of_bias, 0))
            return Spread(bias, sd, largest_sd)
    return Spread(bias, math.nan, math.nan)


def _for_location(cell: PublishedCell, spread: Spread, truth: float, kept: float) -> Yardstick:
    """The yardstick for a mean, a bias or a median error."""
    unit = abs(truth) if cell.measure == "rel_bias" else 1.0
    bias, sd, largest_sd = (each / unit for each in spread)
    if math.isnan(sd) and cell.mcse is not None:
        sd = largest_sd = cell.mcse * math.sqrt(kept)
    if math.isnan(sd):
        level = abs(cell.value if math.isnan(truth) else truth) / unit
        return Yardstick(0.0, math.nan, max(OF_THE_VALUE * bias, OF_THE_TRUTH * level))
    # The median of normal estimates has π/2 times the variance of their mean.
    noise = math.sqrt((math.pi / 2 if cell.measure == "median_error" else 1) / kept)
    return Yardstick(noise * sd, noise * largest_sd, OF_THE_RMSE * math.hypot(bias, sd))


def _for_scale(cell: PublishedCell, spread: Spread, kept: float) -> Yardstick:
    """The yardstick for a measure of scale, such as an MSE or a standard error.

    The error is that of normal estimates. Heavier tails, which no table shows, add to it.
    """
    bias, sd, _ = spread
    relative = math.sqrt(2 / kept) if cell.measure in (*SQUARES, "variance", "emp_se") else 0.0
    if cell.measure in SQUARES and bias:
        relative *= sd * math.hypot(sd, math.sqrt(2) * bias) / (sd**2 + bias**2)
    power = 1 / 2 if cell.measure in _ROOTS else 1
    size = abs(cell.value)
    return Yardstick(power * relative * size, math.nan, ((1 + OF_THE_VALUE) ** power - 1) * size)


def _for_squared_bias(cell: PublishedCell, spread: Spread, kept: float) -> Yardstick:
    noise = spread.sd**2 / kept
    error = math.sqrt(4 * abs(cell.value) * noise + 2 * noise**2)
    least, most = (0.0, math.inf) if math.isnan(error) else (error, 2 * error)  # far from normal
    return Yardstick(least, most, OF_THE_VALUE * abs(cell.value))


def _log_stretch(ours: float, theirs: float) -> float:
    """The factor on an error at our value that makes a difference a test of the log ratio."""
    if not (ours > 0 and theirs > 0) or math.isclose(ours, theirs):
        return 1.0
    return (theirs / ours - 1) / math.log(theirs / ours)


def yardstick(
    cell: PublishedCell, beside: Mapping[str, PublishedCell], replicates: int, ours: Ours
) -> Yardstick:
    """Choose the errors and the margin by which to judge a published figure.

    `beside` has the table's figures of the same estimates by measure, this one included.
    """
    kept, spread = replicates * (1 - cell.trim), _spread(beside, ours.truth)
    like_ours = ours.mcse * math.sqrt(ours.fits / replicates)
    if cell.measure in COVERAGES:
        error = share_error(cell.value, kept)
        found = Yardstick(error, error, OF_A_COVERAGE)
    elif cell.measure in _LOCATIONS:
        found = _for_location(cell, spread, ours.truth, kept)
    elif cell.measure == "squared_bias":
        found = _for_squared_bias(cell, spread, kept)
    else:
        # Such an error is in proportion to the value, so only our relative error carries over.
        stretch = _log_stretch(ours.value, cell.value)
        found = _for_scale(cell, spread, kept)._replace(our_stretch=max(stretch, 1))
        like_ours *= stretch
    if cell.mcse is not None:
        return found._replace(least_error=cell.mcse, most_error=cell.mcse)
    if math.isnan(found.most_error):
        return found._replace(most_error=max(found.least_error, like_ours))
    return found
