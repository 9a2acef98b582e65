"""The one writer of a cube. The caller holds the cube's lock."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pointstudy.arrays import Floats, Ints
from pointstudy.cube import curves, history
from pointstudy.cube.files.checksums import METADATA, group_text
from pointstudy.cube.files.location import Location
from pointstudy.cube.files.store import WritableFiles
from pointstudy.cube.integrity import structure
from pointstudy.cube.integrity.damage import Damage
from pointstudy.cube.integrity.findings import Region, chunk_of, only
from pointstudy.cube.integrity.forgetting import forget, retried
from pointstudy.cube.layout import COMPUTED_BY, FORMAT_VERSION, MESSAGE, PER_PARAMETER
from pointstudy.cube.manifest import Manifest, Plan
from pointstudy.cube.outcome import Outcome, joined
from pointstudy.cube.reader import UNFINISHED, StoredCube
from pointstudy.errors import RunError
from pointstudy.methods import Status
from pointstudy.study.resolved import curve_shape, scenario_text

FLUSH_SECONDS = 2.0
LONGEST_FLUSH_SECONDS = 60.0
SAVING_SHARE = 0.03
"""Where the storage is slow, saves are spaced so that they take about this share of the time."""


class CubeWriter:
    """Mends the cube and makes it ready for a plan, then buffers outcomes and stores them."""

    def __init__(
        self,
        location: Location,
        plan: Plan,
        check_lock: Callable[[], None],
        damage: Damage | None = None,
    ) -> None:
        self._location, self._damage = location, damage or Damage()
        self._buffer: dict[tuple[int, int, tuple[str, ...]], list[Outcome]] = {}
        self.retried = 0
        """How many failed fits that the study asks for were made pending again."""
        with location.guard("write"):
            self._files = WritableFiles(location, check_lock)
            self._files.settle(finding.key for finding in self._damage.findings)
            stored = None if plan.start_afresh else StoredCube.open_if_any(location)
            if stored is None:
                self._files.wipe(group_text(**UNFINISHED))
                self.cube = StoredCube(self._files, UNFINISHED, plan.manifest)
            else:
                self.cube = StoredCube(self._files, stored.attributes, stored.manifest)
                self._clear(plan)
            structure.fit_arrays(self.cube, plan.manifest)
            if plan.manifest.study.imported is None:
                structure.write_truth(self.cube, plan.manifest)
            if self.cube.attributes["format_version"] == 1:
                history.mark_unknown(self.cube)
            self._commit(plan.manifest)
        # Only these can hold what a kill left of a fit, which a blank must then overwrite.
        self._begun = {chunk[0] for key in self._files.names() if (chunk := chunk_of(key))}
        self._due = time.monotonic() + FLUSH_SECONDS

    @property
    def manifest(self) -> Manifest:
        return self.cube.manifest

    def _clear(self, plan: Plan) -> None:
        """Make pending what is damaged, out of date, or to be tried again."""
        stale = [Region(method=only(k)) for k in plan.stale_methods]
        forget(self.cube, self._files, self._damage.regions + stale)
        failed = list(retried(self.cube, plan))
        wanted, replicates = plan.manifest.wanted(), np.arange(self.manifest.replicates)
        self.retried = sum(
            int((replicates[own] < wanted[scenario, n, method]).sum())
            for scenario, n, method, own in failed
        )
        forget(self.cube, self._files, failed)
        prefixes = tuple(f"curves/{method}/" for method in plan.stale_methods)
        for key in self._files.names():
            if key.startswith(prefixes):  # their shapes may change
                self._files.change(key, None)
        self._files.save()
        self.cube = StoredCube(self._files, self.cube.attributes, self.manifest)

    def _commit(self, manifest: Manifest) -> None:
        """Save the manifest, which makes the arrays' new shapes count."""
        contents = manifest.model_dump(mode="json")
        entries = history.continued(self.cube, manifest.study)
        attributes = {
            "format_version": FORMAT_VERSION,
            "study": contents.pop("study"),
            "contents": contents,
            "versions": entries[-1]["versions"],
            "history": entries,
        }
        self._files.change(METADATA, group_text(**attributes))
        self._files.save_manifest()
        self.cube.attributes, self.cube.manifest = attributes, manifest
        self._labels = {label: k for k, label in enumerate(manifest.labels)}
        self._parameters = manifest.positions()["parameter"]
        self._history_entry = len(entries) - 1

    def extend(self, cells: Mapping[tuple[int, int, int], int]) -> None:
        """Ask for more replicates of some (scenario, n, method)."""
        old = self.manifest
        extended = {entry[:3]: entry[3] for entry in old.extended} | dict(cells)
        manifest = old.model_copy(
            update={
                "extended": [(*cell, count) for cell, count in sorted(extended.items())],
                "replicates": max(old.replicates, *cells.values()),
            }
        )
        with self._location.guard("write"):
            structure.fit_arrays(self.cube, manifest)
            self._commit(manifest)

    def write_truth(self, truth: Floats, estimand: Floats) -> None:
        """Store the true values of an imported study, which no model can give."""
        with self._location.guard("write"):
            self.cube.array("truth")[:], self.cube.array("estimand")[:] = truth, estimand

    def add(self, scenario: int, size: int, outcome: Outcome) -> None:
        self._buffer.setdefault((scenario, size, outcome.labels), []).append(outcome)

    def flush_if_due(self) -> None:
        if time.monotonic() > self._due:
            self.flush()

    def flush(self) -> None:
        """Store the buffered outcomes. On return, all that was added is on the device."""
        buffer, self._buffer = self._buffer, {}
        # Scenarios with the same fits are written together, since a chunk can hold many.
        alike: dict[tuple[Any, ...], dict[int, Outcome]] = defaultdict(dict)
        for (scenario, size, labels), parts in buffer.items():
            outcome = joined(parts)
            alike[size, labels, tuple(outcome.curves), outcome.replicates.tobytes()][scenario] = (
                outcome
            )
        with self._location.guard("write"):
            for (size, *_), outcomes in alike.items():
                self._write(size, dict(sorted(outcomes.items())))
            began = time.monotonic()
            self._files.save()
        pause = (time.monotonic() - began) / SAVING_SHARE
        self._due = time.monotonic() + min(max(pause, FLUSH_SECONDS), LONGEST_FLUSH_SECONDS)

    def _write(self, size: int, by_scenario: dict[int, Outcome]) -> None:
        scenarios, outcomes = np.array(list(by_scenario)), list(by_scenario.values())
        labels, replicates = outcomes[0].labels, outcomes[0].replicates
        methods = np.array([self._labels[label] for label in labels])
        where = (_index(scenarios), size, _index(methods), _index(replicates))

        def stacked(name: str) -> Any:
            """By scenario, method and replicate."""
            return np.array([getattr(outcome, name) for outcome in outcomes]).swapaxes(1, 2)

        self._write_points(scenarios, size, replicates, np.array([o.points for o in outcomes]))
        for name, values in zip(PER_PARAMETER, np.moveaxis(stacked("values"), 3, 0), strict=True):
            if name in self._begun or not np.isnan(values).all():
                spread = np.full((*values.shape[:3], len(self.manifest.parameters)), np.nan)
                spread[..., self._parameters] = values
                self.cube.array(name).oindex[where] = spread
        for label in outcomes[0].curves:
            curves_of_all = np.array([outcome.curves[label] for outcome in outcomes])
            self._write_curves(label, (where[0], size, where[3]), curves_of_all)
        self.cube.array("seconds").oindex[where] = stacked("seconds")
        status = stacked("status")
        if MESSAGE in self._begun or any(outcome.messages for outcome in outcomes):
            messages = np.full(status.shape, "", dtype=object)
            for own, outcome in zip(messages, outcomes, strict=True):
                for (replicate, label), message in outcome.messages.items():
                    own[labels.index(label), replicates.searchsorted(replicate)] = message
            self.cube.array(MESSAGE).oindex[where] = messages
        if self._history_entry:
            entries = np.where(status == Status.PENDING, 0, self._history_entry)
            self.cube.array(COMPUTED_BY).oindex[where] = entries
        self.cube.array("status").oindex[where] = status  # last: a fit is whole or pending

    def _write_curves(self, label: str, where: tuple[Any, ...], values: Floats) -> None:
        method = self._labels[label]
        for curve, axes in self.manifest.methods[method][1].curves.items():
            own, values = np.split(values, [math.prod(curve_shape(axes))], axis=2)
            array = self.cube.array(f"{curves.group_of(method, curve)}/estimate")
            array.oindex[where] = own.reshape(*own.shape[:2], *curve_shape(axes))

    def _write_points(self, scenarios: Ints, size: int, replicates: Ints, points: Any) -> None:
        """Store the patterns' sizes, and check that earlier methods met the same patterns."""
        array = self.cube.array("points").oindex
        where = (_index(scenarios), size, _index(replicates))
        stored = np.asarray(array[where])
        differs = (stored != points) & (stored >= 0) & (points >= 0)
        if differs.any():
            manifest, (row, column) = self.manifest, np.argwhere(differs)[0]
            scenario = scenario_text(manifest.scenarios[scenarios[row]])
            raise RunError(
                f"replicate {replicates[column]} of {scenario}, n={manifest.sizes[size]:g} is not "
                "the pattern that the stored fits saw. Either the model draws from something other "
                "than its `rng`, or numpy's generators have changed; use the versions in the "
                "cube's attributes, or another --out"
            )
        if (points > stored).any():
            array[where] = np.maximum(stored, points)


def _index(positions: Ints) -> Any:
    """Positions as a slice if they are consecutive, which zarr writes faster."""
    if (np.diff(positions) == 1).all():
        return slice(int(positions[0]), int(positions[-1]) + 1)
    return positions
