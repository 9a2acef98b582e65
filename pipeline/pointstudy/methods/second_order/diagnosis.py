"""Why a second-order fit of one pattern ended on the boundary, and what would help."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, ties
from pointstudy.methods.base import Context, Method, Status, fixed_stream
from pointstudy.methods.defaults import built_in_methods, default_for
from pointstudy.methods.first_step import first_step
from pointstudy.models import Model
from pointstudy.models.packing import HardCoreModel
from pointstudy.models.stationary import MomentModel, StationaryModel
from pointstudy.summaries.pairs import default_reach, reweighting
from pointstudy.summaries.trend import reweighted_pairs

_FACTORS = (2, 0.5, 10, 0.1, 0.01)
"""By which a limit is changed, until the fit is ok."""
_MOST_DISPERSION = 10.0
_UNWEIGHTED = "palm_likelihood"
_NOISE = (
    "The estimates lie at the edge of what was searched, or describe noise: do not interpret them."
)
_ABSENT = f"The pattern shows no {{}} that this model can fit. {_NOISE}"


def _is_ok(method: Method, change: dict[str, Any], pattern: Pattern, model: Model) -> bool:
    changed = method.model_copy(update=change | {"std_errors": False})
    with suppress(InputError):
        changed.check(model, pattern.window)
        return changed.fit(pattern, Context(model, fixed_stream)).status == Status.OK
    return False


def _remedies(method: Method, pattern: Pattern, model: Model) -> Iterator[str]:
    """Changes of one setting, with each of which the fit is ok."""
    for other in method.other_corrections(pattern):
        if _is_ok(method, {"correction": other}, pattern, model):
            yield f"correction={other}"
    for key, limit in method.limits_used(pattern, model).items():
        values = [float(f"{factor * limit:.2g}") for factor in _FACTORS]
        if found := next((v for v in values if _is_ok(method, {key: v}, pattern, model)), None):
            yield f"{key}={found}"


def _is_clustered(pattern: Pattern, model: StationaryModel) -> bool:
    """Whether any close pairs show clustering, whichever of them the method looked at."""
    if pattern.window.time is not None:
        return _is_ok(default_for(model), {}, pattern, model)
    pairs = pattern.shared(reweighted_pairs, model.trend, default_reach(pattern), "isotropic")
    return pairs.show_clustering()


def _has_steep_trend(pattern: Pattern, model: StationaryModel) -> bool:
    intensity = first_step(pattern, model.trend).at(pattern)
    return reweighting(len(pattern), pattern.window.volume, intensity)[2] > _MOST_DISPERSION


def _why_no_clusters(method: Method, pattern: Pattern, model: StationaryModel) -> str:
    """Pairs are weighted by one over the trend, except by the planar likelihoods."""
    planar = pattern.window.time is None
    if planar and model.trend and _is_ok(built_in_methods()[_UNWEIGHTED](), {}, pattern, model):
        return (
            f"The pattern is clustered, but {method.name} cannot tell that from the trend. "
            f"{_NOISE} The fit is ok with the method {_UNWEIGHTED} at its defaults."
        )
    if not planar and _has_steep_trend(pattern, model):
        return (
            "The trend is so steep that a few events where it is low outweigh the rest, and "
            f"{method.name} cannot tell clusters from chance. {_NOISE} Fit the part of the window "
            "that holds most events, with --drop-outside."
        )
    return _ABSENT.format("clustering")


def diagnose(method: Method, pattern: Pattern, model: Model, hint: str) -> str:
    """Say why a fit ended on the boundary. `hint` is the method's own guess at the cause.

    Other settings are tried only for a pattern that is clustered, or one could find noise.
    """
    if not isinstance(model, MomentModel):
        if ties.repeats(pattern.x, pattern.y).any():
            return "This model never has two points at one place; see --drop-duplicates."
        return _ABSENT.format("hard core" if isinstance(model, HardCoreModel) else "repulsion")
    if not _is_clustered(pattern, model):
        return _why_no_clusters(method, pattern, model)
    text = f"The pattern is clustered, but {method.name} cannot fit it with these settings."
    text = f"{text} {_NOISE} {hint}".strip()
    helps, default = list(_remedies(method, pattern, model)), default_for(model)
    if _is_ok(default, {}, pattern, model):
        helps.append(
            "the default settings" if method.name == default.name else f"the method {default.name}"
        )
    if helps:
        return f"{text} The fit is ok with {', or with '.join(helps)}."
    if pattern.window.time is None and ties.repeats(pattern.x, pattern.y).any():
        return f"{text} Duplicated points look like clusters of no size; see --drop-duplicates."
    return f"{text} The clusters may be too weak or too wide for this window, or be a trend."
