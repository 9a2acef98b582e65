"""Checks that a model or a method keeps the contract that studies rely on."""

import math
import time
from collections.abc import Collection, Iterator

import numpy as np

from pointstudy.errors import one_line
from pointstudy.geometry import Pattern
from pointstudy.methods import Fit
from pointstudy.models.stationary import MomentModel
from pointstudy.study.experiment import Experiment
from pointstudy.study.resolved import Component, Study

_SECONDS = 2.0
_FEWEST_PATTERNS, _MOST_PATTERNS = 30, 400
_ROUGHLY = 0.25
"""The share by which a model that knows its intensity only roughly may be off."""


def _same(first: Pattern, second: Pattern) -> bool:
    return all(map(np.array_equal, first.coordinates().values(), second.coordinates().values()))


def _count_faults(experiment: Experiment, counts: list[int]) -> Iterator[str]:
    model = experiment.model
    if model.has_bare_parameters and "intensity" not in experiment.truth:
        return
    expected = model.expected_points(experiment.values, experiment.window)
    allowed = 6 * math.sqrt(max(float(np.var(counts, ddof=1)), expected) / len(counts))
    if not model.has_exact_intensity:
        allowed += _ROUGHLY * expected
    if len(counts) >= _FEWEST_PATTERNS and abs(np.mean(counts) - expected) > allowed:
        yield f"gives {np.mean(counts):.4g} points on average; its intensity says {expected:.4g}"


def _moment_faults(model: MomentModel, experiment: Experiment) -> Iterator[str]:
    back, truth = model.from_moments(*model.moments_at(experiment.values)), experiment.truth
    if not all(math.isclose(truth[key], back[key], abs_tol=1e-12) for key in back.keys() & truth):
        yield "`from_moments` does not invert `intensity` and `strength_and_scale`"


def model_faults(experiment: Experiment) -> Iterator[str]:
    """What is wrong with the simulated model, as the ends of sentences about it."""
    model, window = experiment.model, experiment.window
    counts: list[int] = []
    deadline = time.monotonic() + _SECONDS
    try:
        first = experiment.simulate(0)
        differs = False
        while len(counts) < 3 or (len(counts) < _MOST_PATTERNS and time.monotonic() < deadline):
            pattern = experiment.simulate(len(counts))
            Pattern(window, **pattern.coordinates(), check=True)
            differs = differs or not _same(first, pattern)
            counts.append(len(pattern))
        if not _same(first, experiment.simulate(0)):
            yield "gives different patterns for one seed; draw only from the `rng` it is given"
    except Exception as error:
        yield f"raised {one_line(error)}"
        return
    # A model may add a covariate that it has drawn.
    if first.window != window.with_covariates(dict(first.window.covariates)):
        yield "returns a pattern in another window than the one it is given"
    if len(first) and not differs:
        yield "gives the same pattern for every seed"
    yield from _count_faults(experiment, counts)
    if isinstance(model, MomentModel):
        yield from _moment_faults(model, experiment)


def method_faults(experiment: Experiment, label: str) -> Iterator[str]:
    """What is wrong with one of the methods, as the ends of sentences about it."""

    def attempt(replicate: int) -> Fit | str:
        try:
            return experiment.fit(label, experiment.simulate(replicate), replicate)
        except Exception as error:
            return one_line(error)

    fits = [attempt(replicate) for replicate in range(3)]
    if all(isinstance(fit, str) for fit in fits):
        yield f"failed on each of {len(fits)} patterns, first with {fits[0]}"
    elif [repr(attempt(replicate)) for replicate in (2, 1, 0)] != list(map(repr, fits[::-1])):
        yield "gives different results for one pattern; keep no state, and draw only from `rng`"


def _is_own(part: Component | None) -> bool:
    return part is not None and not part.is_built_in


def _own_methods(study: Study, simulated: Collection[Component]) -> list[str]:
    return [
        label
        for label, entry in study.design.methods.items()
        if _is_own(entry.method)
        or any(map(_is_own, simulated if entry.model is None else [entry.model]))
    ]


def own_parts(study: Study) -> list[str]:
    """The models and the methods of a study that do not come with pointstudy."""
    models = list(study.design.models.values())
    return [model.name for model in models if _is_own(model)] + _own_methods(study, models)


def faults(study: Study) -> Iterator[str]:
    """What is wrong with those, tried for each model in the first cell that they are run in."""
    for scenario in {each.get("model"): each for each in reversed(study.scenarios)}.values():
        experiment = Experiment(study.design, scenario, study.sizes[0])
        model = experiment.component
        if _is_own(model) and (found := list(model_faults(experiment))):
            yield from (f"model {model.name} {fault}" for fault in found)
            continue
        alike = [each for each in study.scenarios if each.get("model") == scenario.get("model")]
        for label in _own_methods(study, [model]):
            entry = study.design.methods[label]
            cells = ((each, n) for each in alike for n in study.sizes if entry.fits(each, n))
            if cell := next(cells, None):
                found = list(method_faults(Experiment(study.design, *cell), label))
                yield from (f"method {label!r} {fault}" for fault in found)
