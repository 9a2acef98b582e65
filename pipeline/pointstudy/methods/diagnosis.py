"""Why a second-order fit of one pattern ended on the boundary, and what would help."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, cast

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, ties
from pointstudy.methods.base import Context, Status
from pointstudy.methods.defaults import built_in_methods, default_method
from pointstudy.methods.pair_likelihood import PairLikelihood
from pointstudy.methods.second_order import SecondOrderMethod
from pointstudy.models import Model
from pointstudy.models.stationary import HasMoments, StationaryModel
from pointstudy.summaries.pairs import default_reach
from pointstudy.summaries.trend import reweighted_pairs

_NOISE = (
    "The estimates lie at the edge of what was searched, or describe noise: do not interpret them."
)
_ABSENT = f"The pattern shows no {{}} that this model can fit. {_NOISE}"


def _is_ok(
    method: SecondOrderMethod, change: dict[str, Any], pattern: Pattern, model: Model
) -> bool:
    changed = method.model_copy(update=change | {"std_errors": False})
    with suppress(InputError):
        changed.check(model, pattern.window)
        return changed.fit(pattern, Context(model, _fixed_stream)).status == Status.OK
    return False


def _fixed_stream() -> np.random.Generator:
    return np.random.default_rng(0)


def _changes(method: SecondOrderMethod, pattern: Pattern, model: Model) -> Iterator[dict[str, Any]]:
    if isinstance(method, PairLikelihood) and pattern.window.time is None:
        yield from ({"correction": other} for other in ("none", "translation"))
    reach = method.tune(pattern, Context(model, _fixed_stream)).reach
    for key in method.limit_settings[:1]:
        yield from ({key: float(f"{factor * reach:.2g}")} for factor in (2, 0.5))


def why_boundary(method: SecondOrderMethod, pattern: Pattern, model: Model) -> str:
    """Other settings are tried only for a pattern that is clustered, or one could find noise."""
    if not isinstance(model, HasMoments):
        return _ABSENT.format("hard core")
    default = cast(SecondOrderMethod, built_in_methods()[default_method(model)]())
    # Clustering is judged by all pairs, whichever of them the method looked at.
    if pattern.window.time is None:
        terms = cast(StationaryModel, model).trend
        pairs = pattern.shared(reweighted_pairs, terms, default_reach(pattern), "isotropic")
        clustered = pairs.show_clustering()
    else:
        clustered = _is_ok(default, {}, pattern, model)
    if not clustered:
        return _ABSENT.format("clustering")
    text = (
        f"The pattern is clustered, but {method.name} cannot fit it with these settings. {_NOISE}"
    )
    if isinstance(method, PairLikelihood) and method.counts_from_inner_points(model):
        text += (
            " The border correction counts pairs only from points that are a radius from the "
            "edge; change correction= or radius=."
        )
    helps = [
        " ".join(f"{key}={value}" for key, value in change.items())
        for change in _changes(method, pattern, model)
        if _is_ok(method, change, pattern, model)
    ]
    if method.name != default.name and _is_ok(default, {}, pattern, model):
        helps.append(f"the method {default.name}")
    if helps:
        return f"{text} The fit is ok with {', or with '.join(helps)}."
    if pattern.window.time is None and ties.repeats(pattern.x, pattern.y).any():
        return f"{text} Duplicated points look like clusters of no size; see --drop-duplicates."
    return f"{text} The clusters may be too weak or too wide for this window, or be a trend."
