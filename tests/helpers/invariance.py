"""Whether a fit follows a change of unit, a shift and a reordering of the points as it should."""

import math

import numpy as np

from pointstudy import Pattern, Status, Window
from pointstudy.api import fit_pattern
from pointstudy.geometry import Rectangle

UNIT_FACTOR = 2 ** (16 / 3)
"""The filter of ou_cox rounds its time step to a power of ∛2, and is exactly invariant only under
those. Its own tests bound what other factors do."""
SHIFTS = {"x": 1234.5, "y": -77.25, "t": 2000.125}
TOLERANCE = 1e-4
"""A search ends within a tolerance of its optimum, and rounding decides where."""


def _moved(pattern, move):
    """The pattern and its window, with `move(axis, values)` applied to every coordinate."""
    space, time = pattern.window.space, pattern.window.time
    if space is not None:
        space = Rectangle(*move("x", space.box[:2]), *move("y", space.box[2:]))
    if time is not None:
        time = tuple(move("t", np.array(time)).tolist())
    at = {axis: move(axis, values) for axis, values in pattern.coordinates().items()}
    return Pattern(Window(space, time), **at)


def in_another_unit(pattern, factor=UNIT_FACTOR):
    return _moved(pattern, lambda axis, values: factor * values)


def shifted(pattern):
    return _moved(pattern, lambda axis, values: values + SHIFTS[axis])


def reordered(pattern):
    order = np.random.default_rng(0).permutation(len(pattern))
    return Pattern(pattern.window, **{k: v[order] for k, v in pattern.coordinates().items()})


def _results(fit):
    errors = {f"the error of {name}": value for name, value in fit.std_errors.items()}
    return {**fit.estimates, **errors, **fit.curves}


def _agree(first, second):
    size = np.nanmax(np.abs(first))
    return np.allclose(first, second, rtol=TOLERANCE, atol=1e-6 * size, equal_nan=True)


def _differ_by_the_unit(before, after):
    """By a whole power of the factor or, as a logarithm does, by a multiple of its logarithm."""
    return any(
        _agree(before, after / UNIT_FACTOR**power)
        or _agree(before, after - power * math.log(UNIT_FACTOR))
        for power in range(-6, 7)
    )


def _expected_points(fit):
    process = fit.fitted_process
    return process.model.expected_points(process.values, process.window)


def invariance_faults(pattern, model, method, changes):
    """What each of the changes does to a fit by the method, and should not."""

    def fit(points):
        return fit_pattern(points, model, method.name, method.example_settings, seed=0)

    before = fit(pattern)
    missing = set(before.method.targets(model)) & model.all_parameters().keys()
    missing -= before.estimates.keys()
    if before.status == Status.OK and missing:
        yield f"{missing} is among the targets, but not estimated; refuse such a model in `check`"
    for change in changes:
        after = fit(change(pattern))
        if after.status != before.status:
            yield f"{change.__name__}: {before.status.word} became {after.status.word}"
            continue
        if before.status == Status.BOUNDARY and "too few cells" in before.message:
            continue  # any of many values fits exactly
        agree = _differ_by_the_unit if change is in_another_unit else _agree
        for name, value in _results(before).items():
            if not agree(value, _results(after)[name]):
                yield f"{change.__name__}: {name} was {value}, and is {_results(after)[name]}"
        # This holds the powers of the unit to each other.
        if before.is_complete and not _agree(_expected_points(before), _expected_points(after)):
            yield f"{change.__name__}: the fitted model has another number of points"
