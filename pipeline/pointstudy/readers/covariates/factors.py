"""Covariates whose values are codes of categories."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pointstudy import arithmetic
from pointstudy.arrays import Floats
from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Pattern, Raster, Window, quadrature
from pointstudy.geometry.raster import PIXELS_OF_GRACE
from pointstudy.models import Model
from pointstudy.models.trend import MOST_TERMS, Terms

_MOST_USUAL_CODES = 25


def _terms_of(model: Model) -> Terms:
    """The terms of the model's trend, or of whichever option takes that part."""
    given = getattr(model, model.covariate_option or "", ())
    return tuple(term for term in given if isinstance(term, tuple))


def _levels(name: str, window: Window) -> Floats:
    """The codes that a covariate takes in the window."""
    rasters = dict(window.covariates)
    if name not in rasters:
        raise InputError(f"a factor must be a covariate: {unknown('covariate', name, rasters)}")
    rule = quadrature.cell_rule(window, window.region.grid_lines((1, 1)), [rasters[name]])
    values = rasters[name].at(**rule.nodes)
    levels = np.unique(values[~np.isnan(values)])
    if (levels % 1).any() or not 2 <= levels.size <= MOST_TERMS:
        raise InputError(
            f"a factor has 2 to {MOST_TERMS} whole numbers as its codes, and {name} has "
            f"{levels.size:,} value(s) in the window, from {levels.min(initial=np.inf):g} "
            f"to {levels.max(initial=-np.inf):g}"
        )
    return levels


def terms_with_factors(
    model: Model, window: Window, factors: Iterable[str], notes: list[str]
) -> dict[str, str]:
    """The model's terms, with one for each level of a factor but the lowest."""
    terms = dict(_terms_of(model))
    for name in dict.fromkeys(factors):
        levels = _levels(name, window).astype(int).tolist()
        for coefficient in [key for key, term in terms.items() if term == name]:
            del terms[coefficient]
            for level in levels[1:]:
                terms[f"{coefficient}_{level}".replace("-", "minus")] = f"{name} == {level}"
            notes.append(f"each coefficient of the factor {name} compares a code with {levels[0]}")
    return terms


def _pixels_with(raster: Raster, codes: Floats) -> object:
    """The polygon of the pixels that have these codes, as far as their values reach."""
    import shapely

    x, y = raster.pixel_ends()
    for ends in (x, y):
        ends[[0, -1]] += PIXELS_OF_GRACE * (ends[1] - ends[0]) * np.array([-1, 1])
    changes = np.diff(np.isin(raster.values, codes).astype(int), prepend=0, append=0)
    (rows, starts), (_, stops) = np.nonzero(changes == 1), np.nonzero(changes == -1)
    return shapely.union_all(shapely.box(x[starts], y[rows], x[stops], y[rows + 1])).simplify(0)


def _without_empty_levels(pattern: Pattern, name: str, notes: list[str]) -> Pattern:
    """Cut out the levels that hold no point. Their estimate is an intensity of 0."""
    window = pattern.window
    levels = _levels(name, window)
    raster = dict(window.covariates)[name]
    empty = np.setdiff1d(levels, raster.at(pattern.x, pattern.y))
    if not empty.size:
        return pattern
    if levels.size - empty.size < 2:
        raise InputError(f"the points have fewer than two codes of {name} to compare")
    region = Window.polygon(window.region.shape.difference(_pixels_with(raster, empty))).region
    codes, share = " or ".join(f"{code:g}" for code in empty), 1 - region.area / window.area
    notes.append(
        f"no point has the code {codes} of {name}, so the intensity there is estimated as 0, and "
        f"that {100 * share:.2g} % of the window was left out"
    )
    everything = np.full(len(pattern), True)
    return pattern.select(everything, Window(region, window.time, window.covariates))


def with_factors(
    pattern: Pattern, model: Model, factors: Sequence[str], notes: list[str]
) -> tuple[Pattern, Model]:
    """The pattern and the model to fit, if these covariates are factors, and no others."""
    for name in factors:
        if name in dict(pattern.window.covariates) and name not in dict(_terms_of(model)).values():
            raise InputError(
                f"the factor {name} is not a term of this {model.name} model; in a formula, "
                f"write each code as in ({name} == 2)"
            )
        pattern = _without_empty_levels(pattern, name, notes)
    return pattern, model_with_factors(model, pattern.window, factors, notes)


def model_with_factors(
    model: Model, window: Window, factors: Sequence[str], notes: list[str]
) -> Model:
    notes += codes_as_numbers(model, window, factors)
    terms = terms_with_factors(model, window, factors, notes)
    if not (factors and terms):
        return model
    return model.model_copy(update={str(model.covariate_option): tuple(sorted(terms.items()))})


def codes_as_numbers(model: Model, window: Window, factors: Sequence[str]) -> Iterator[str]:
    """A note on each covariate that a term takes as a number, though it looks like codes."""
    terms = [term for _, term in _terms_of(model)] + [getattr(model, "expression", "0")]
    as_numbers = set().union(*(arithmetic.names(term) for term in terms if "==" not in term))
    for name, raster in window.covariates:
        if name in as_numbers.difference(factors) and not (raster.values % 1 > 0).any():
            given = raster.values[~np.isnan(raster.values)]
            count = np.unique(given).size
            if 3 <= count <= min(_MOST_USUAL_CODES, given.size / 3):
                yield (
                    f"{name} is taken as a number, but has only {count} whole values; if they are "
                    f"codes of categories, pass --factor {name}"
                )
