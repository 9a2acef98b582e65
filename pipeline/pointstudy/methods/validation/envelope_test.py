"""The global envelope test."""

from collections.abc import Iterator, Mapping

import numpy as np
from pydantic import Field

from pointstudy import activity
from pointstudy.arrays import Floats
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.base import Axes, Process
from pointstudy.methods.validation.monte_carlo_tests import MonteCarloTest, Stage
from pointstudy.methods.validation.validation_curves import MINKOWSKI, OnCurves
from pointstudy.models import Model
from pointstudy.summaries.envelopes import envelope, extremeness

_ENDS = ("", "_mean", "_lower", "_upper")


class EnvelopeTest(MonteCarloTest, OnCurves):
    """A global envelope test by extreme rank length, on one curve or on several joined.

    With several, each also gets its own p-value from the same patterns, such as `p_value_euler`.
    """

    name = "envelope_test"

    keep_curves: bool = Field(False, description="With true, store the envelope of each curve.")

    def check(self, model: Model, window: Window) -> None:
        self.check_curves(self.chosen(window.time is not None), window)
        super().check(model, window)

    def cautions(self, model: Model, window: Window) -> Iterator[str]:
        if window.time is not None and set(self.chosen(window.time is not None)) <= set(MINKOWSKI):
            yield "these curves ignore the times; `statistics: [G, F]` sees them"

    def parts(self, timed: bool) -> tuple[str, ...]:
        names = self.chosen(timed)
        return ("", *(f"_{name}" for name in names if len(names) > 1))

    def curves(self, model: Model, window: Window) -> Mapping[str, Axes]:
        """The distances may follow the pattern, so they are a curve too."""
        names = [f"{name}{end}" for name in self.chosen(window.time is not None) for end in _ENDS]
        axes = {"step": np.arange(1.0, self.steps + 1)}
        return dict.fromkeys(["distance", *names], axes) if self.keep_curves else {}

    def stage(
        self, pattern: Pattern, null: Process, count: float, rng: np.random.Generator
    ) -> Stage:
        names, scaling = (
            self.chosen(pattern.window.time is not None),
            null.model.local_scale_in(null.values, null.window),
        )
        r, speed = self.grid(pattern.window, count)
        rounds = activity.counted("curves for the envelope test", self.simulations + 1)
        patterns = (null.simulate(rng) if k else pattern for k in rounds)
        curves = [list(self.evaluate(names, each, r, speed, scaling).values()) for each in patterns]
        table = np.nan_to_num(np.array(curves))
        parts = [table.reshape(len(table), -1), *(table.swapaxes(0, 1) if len(names) > 1 else ())]
        return Stage(np.array([extremeness(part)[0] for part in parts]), (names, r, table))

    def describe(self, stage: Stage, level: float) -> Mapping[str, Floats]:
        if not self.keep_curves:
            return {}
        names, r, table = stage.compared
        ends = (
            end.reshape(table[0].shape) for end in envelope(table.reshape(len(table), -1), level)
        )
        rows = dict(zip(_ENDS, (table[0], table[1:].mean(axis=0), *ends), strict=True))
        return {"distance": r} | {
            f"{name}{end}": row[k] for k, name in enumerate(names) for end, row in rows.items()
        }
