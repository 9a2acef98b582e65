"""What a cube holds, and how a study grows it.

The manifest lives in the root attributes, whose write is atomic, and it alone says what the cube
is. Arrays are grown first and the manifest last, so a kill in between changes nothing.
"""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pointstudy.arrays import Ints
from pointstudy.errors import InputError
from pointstudy.study.resolved import (
    Component,
    MethodEntry,
    Record,
    Scenario,
    Study,
    keys_of,
    matches,
    setting_text,
    text_keys,
)


class Manifest(Record):
    """The study that a cube was last run with, and the cube's axes.

    The axes only ever grow, and so also hold what earlier versions of the study asked for.
    """

    study: Study
    edition: str
    """Changes whenever the study does."""
    scenarios: list[Scenario]
    models: dict[str, Component]
    sizes: list[float]
    methods: list[tuple[str, MethodEntry]]
    parameters: list[str]
    replicates: int
    extended: list[tuple[int, int, int, int]] = []  # noqa: RUF012
    """(scenario, n, method, replicates) where `precision` or an import has set another number."""

    @property
    def labels(self) -> list[str]:
        return [label for label, _ in self.methods]

    @property
    def shape(self) -> dict[str, int]:
        return {
            "scenario": len(self.scenarios),
            "n": len(self.sizes),
            "method": len(self.methods),
            "replicate": self.replicates,
            "parameter": len(self.parameters),
        }

    def coordinates(self) -> dict[str, tuple[str, Any]]:
        """Each coordinate's dimension and values."""
        coordinates: dict[str, tuple[str, Any]] = {
            "scenario": ("scenario", np.arange(len(self.scenarios))),
            "n": ("n", np.array(self.sizes, dtype=float)),
            "method": ("method", np.array(self.labels, dtype=object)),
            "replicate": ("replicate", np.arange(self.replicates)),
            "parameter": ("parameter", np.array(self.parameters, dtype=object)),
        }
        texts = text_keys(self.scenarios)
        for key in keys_of(self.scenarios):
            values = [scenario.get(key, np.nan) for scenario in self.scenarios]
            coordinates[key] = ("scenario", np.array(values, object if key in texts else float))
        return coordinates

    def positions(self) -> dict[str, list[int]]:
        """Where the study's scenarios, sizes, methods and parameters are on the cube's axes."""
        study = self.study
        scenarios = {identity_of(values): k for k, values in enumerate(self.scenarios)}
        return {
            "scenario": [scenarios[identity_of(values)] for values in study.scenarios],
            "n": [self.sizes.index(n) for n in study.sizes],
            "method": [self.labels.index(label) for label in study.design.methods],
            "parameter": [self.parameters.index(name) for name in study.design.parameters],
        }

    def wanted(self) -> Ints:
        """How many replicates the study asks of each (scenario, n, method)."""
        wanted = np.zeros((len(self.scenarios), len(self.sizes), len(self.methods)), np.int64)
        at = self.positions()
        for method, entry in zip(at["method"], self.study.design.methods.values(), strict=True):
            sizes = [self.sizes.index(n) for n in entry.sizes]
            own = [k for k in at["scenario"] if matches(self.scenarios[k], entry.where)]
            wanted[np.ix_(own, sizes, [method])] = entry.share_of(self.study.replicates)
        for scenario, size, method, replicates in self.extended:
            wanted[scenario, size, method] = replicates
        return wanted


def identity_of(values: Scenario) -> frozenset[tuple[str, float | str]]:
    return frozenset(values.items())


def _new_edition() -> str:
    return uuid.uuid4().hex[:12]


@dataclass(frozen=True)
class Plan:
    """How to get from the stored cube to one that is ready for the study."""

    manifest: Manifest
    start_afresh: bool = False
    stale_methods: tuple[int, ...] = ()
    retry_timeouts: bool = False
    retry_failed: bool = False
    only_n: float | None = None
    """The one window size that this run computes, if it leaves the others to other runs."""

    def retries_at(self, n: float) -> bool:
        """Whether the failed fits at a window size are tried again."""
        return self.retry_failed and self.only_n in (None, n)


def _differences(what: str, old: Component | None, new: Component | None) -> Iterator[str]:
    """Describe each way in which a model or method differs from the stored one."""
    if old is None or new is None or old.name != new.name:
        if old != new:
            was = "the simulated one" if old is None else old.name
            now = "the simulated one" if new is None else new.name
            yield f"{what} was {was} and is now {now}"
        return
    for key in dict.fromkeys([*old.settings, *new.settings]):
        if old.settings.get(key) != new.settings.get(key):
            was = setting_text(old.settings.get(key, "the default"))
            now = setting_text(new.settings.get(key, "the default"))
            yield f"{key} of {what} was {was} and is now {now}"
    if old.lives_in != new.lives_in:
        yield f"lives_in of {what} was {old.lives_in} and is now {new.lives_in}"
    if old.code != new.code and old.is_built_in and new.is_built_in:
        yield f"{what} ({new.name}) is stored in {old.code}, and this pointstudy has {new.code}"
    elif old.code != new.code:
        yield f"the source code of {what} ({new.name}) has changed"


def pattern_changes(
    earlier: Study, models: dict[str, Component], scenarios: list[Scenario], study: Study
) -> Iterator[str]:
    """Describe each change to the study that would give other patterns than were simulated."""
    old, new = earlier.design, study.design
    if old.seed != new.seed:
        yield f"the seed was {old.seed} and is now {new.seed}"
    if ("" in models) != ("" in new.models):
        yield "the study had `model:` in place of `models:`, or the other way round"
    for label in sorted(models.keys() & new.models.keys()):
        what = f"the model {label}".strip()
        yield from _differences(what, models[label], new.models[label])
        was = keys_of(s for s in scenarios if s.get("model", "") == label)
        now = keys_of(s for s in study.scenarios if s.get("model", "") == label)
        if models[label].name == new.models[label].name and set(was) != set(now):
            yield f"{what} was given by {', '.join(was)}"
    if (old.base_window, old.grow) != (new.base_window, new.grow):
        yield f"the window was {old.describe_window()} and is now {new.describe_window()}"


def method_changes(label: str, old: MethodEntry, new: MethodEntry) -> list[str]:
    """Describe each change to a method that would give other results."""
    found = [
        *_differences(f"method {label!r}", old.method, new.method),
        *_differences(f"the model that {label!r} fits", old.model, new.model),
    ]
    if not found and any(old.curves.get(c, axes) != axes for c, axes in new.curves.items()):
        return [f"the curves or the covariance of {label!r} have changed shape"]
    return found


def plan_afresh(study: Study) -> Plan:
    """Plan a new cube for the study, in place of any that is stored."""
    manifest = Manifest(
        study=study,
        edition=_new_edition(),
        scenarios=study.scenarios,
        models=study.design.models,
        sizes=study.sizes,
        methods=list(study.design.methods.items()),
        parameters=study.design.parameters,
        replicates=study.replicates,
    )
    return Plan(manifest, start_afresh=True)


def plan_growth(stored: Manifest | None, study: Study, recompute: bool) -> Plan:
    """Plan how the stored cube grows to hold the study.

    Raises `InputError` if stored results would change, unless `recompute` allows it.
    """
    design = study.design
    if stored is None:
        return plan_afresh(study)
    if changes := list(pattern_changes(stored.study, stored.models, stored.scenarios, study)):
        if not recompute:
            raise _conflict(changes, "every stored result", "`name:` or --out")
        return plan_afresh(study)
    design = design.model_copy(update={"keeps_limits": stored.study.design.keeps_limits})
    study = study.model_copy(update={"design": design})
    if stored.study.model_dump_json() == study.model_dump_json():
        return Plan(stored)

    stale = []
    for k, (label, old) in enumerate(stored.methods):
        if found := method_changes(label, old, design.methods.get(label, old)):
            changes += found
            stale.append(k)
    if changes and not recompute:
        raise _conflict(changes, "those methods' results", "label")
    known = set(map(identity_of, stored.scenarios))
    manifest = Manifest(
        study=study,
        edition=_new_edition(),
        scenarios=stored.scenarios + [s for s in study.scenarios if identity_of(s) not in known],
        models=stored.models | design.models,
        sizes=list(dict.fromkeys(stored.sizes + study.sizes)),
        methods=list((dict(stored.methods) | design.methods).items()),
        parameters=list(dict.fromkeys(stored.parameters + design.parameters)),
        replicates=max(stored.replicates, study.replicates),
    )
    more_time = study.allows_more_time(stored.study)
    return Plan(manifest, stale_methods=tuple(stale), retry_timeouts=more_time)


def _conflict(changes: list[str], lost: str, other: str) -> InputError:
    return InputError(
        f"the stored results were computed differently: {'; '.join(changes)}. Undo the change, "
        f"keep both by using another {other}, or pass --recompute to replace {lost}"
    )
