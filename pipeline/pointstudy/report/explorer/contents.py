"""All that the explorer knows of a study. A row is one parameter or curve in one cell."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from pointstudy.analysis.results import Results
from pointstudy.arrays import Floats
from pointstudy.report.explorer.distributions import Detail, sketches
from pointstudy.report.explorer.packing import rounded
from pointstudy.report.grids import TITLES, trim_text, varying
from pointstudy.report.ranges import IDEALS, ON_LOG_SCALE
from pointstudy.study.file.judging import MEASURES

_OF_CURVES = {
    "ise": "mean integrated squared error",
    "integrated_squared_bias": "integrated squared bias",
    "integrated_variance": "integrated variance",
}
_TITLES = TITLES | _OF_CURVES | {"failed": "share of failed fits"}
_PARTS = ("value", "mcse", "used", "dominated_by")


class Contents:
    """The rows of the parameters come first, and then those of the curves."""

    def __init__(self, results: Results) -> None:
        self.results, self.study = results, results.study
        summary = results.summary
        self._used = summary["used"].sel(measure="mean", trim=0).values
        self._failed = results.failed.transpose(*summary["value"].dims[:4]).values
        self._has_row = (self._used > 0) | ((self._failed > 0) & results.is_target.values)
        self._curves = [each for each in results.curves if each.has_row]
        self._curve_names = list(dict.fromkeys(each.curve for each in self._curves))
        self.detail = Detail.for_cells(int(self._has_row.sum()))

    def _column(self, of_parameters: Any, of_curves: Any = None) -> Floats:
        """One number for each row, from an array by cell and parameter and a list by curve."""
        first = np.broadcast_to(of_parameters, self._has_row.shape)[self._has_row]
        return np.r_[first, np.full(len(self._curves), np.nan) if of_curves is None else of_curves]

    def _places(self) -> dict[str, Floats]:
        labels, count = list(self.study.design.methods), len(self.study.design.parameters)
        curves = {
            "scenario": [each.scenario for each in self._curves],
            "n": [self.study.sizes.index(each.n) for each in self._curves],
            "method": [labels.index(each.method) for each in self._curves],
            "parameter": [count + self._curve_names.index(each.curve) for each in self._curves],
        }
        places = zip(curves, np.indices(self._has_row.shape), strict=True)
        return {name: self._column(own, curves[name]) for name, own in places}

    def _measures(self) -> Iterator[tuple[str, int, list[Floats]]]:
        """Each measure with the position of its trim, and its `_PARTS` by row."""
        parts = [self.results.summary[name].values for name in _PARTS]
        for (m, name), trim in itertools.product(enumerate(MEASURES), range(parts[0].shape[-1])):
            yield name, trim, [self._column(part[..., m, trim]) for part in parts]
        for name in _OF_CURVES:
            found = [each.integrated.get(name, ((np.nan,) * 3, 0)) for each in self._curves]
            by_part = np.reshape([(*measured, cause) for measured, cause in found], (-1, 4)).T
            yield name, 0, [self._column(np.nan, own) for own in by_part]
        failed = self._column(self._failed, [each.failed for each in self._curves])
        total = failed + self._column(self._used, [each.used for each in self._curves])
        with np.errstate(all="ignore"):
            share = failed / total
            yield "failed", 0, [share, np.sqrt(share * (1 - share) / total), total, 0 * total]

    def arrays(self) -> dict[str, Floats]:
        arrays, bits = self._places(), self.detail.bits
        arrays["failed"] = self._column(self._failed, [each.failed for each in self._curves])
        arrays["truth"] = self._column(self.results.cube["estimand"].values)
        for name, trim, (value, mcse, *others) in self._measures():
            if not np.isnan(value).all():
                parts = rounded(value, mcse, bits), rounded(mcse, mcse, bits), *others
                arrays |= {f"{name}/{trim}/{k}": own for k, own in zip(_PARTS, parts, strict=True)}
        rows = np.where(self._has_row, self._has_row.cumsum().reshape(self._has_row.shape) - 1, -1)
        return arrays | sketches(self.results.cube, rows, self.detail)

    def description(self, arrays: dict[str, Floats]) -> dict[str, Any]:
        """What the arrays' numbers stand for."""
        study, keys = self.study, varying(self.results)
        # Where only some scenarios have a key, it tells them apart though it has one value.
        keys += [
            k
            for k in study.scenario_keys
            if k not in keys and any(k not in s for s in study.scenarios)
        ]
        ranges = [span for own in study.ranges.values() for span in own.items()]
        return {
            "name": study.name,
            "scenarios": self.results.cube["scenario"].values.tolist(),
            "keys": [[key, [each.get(key) for each in study.scenarios]] for key in keys],
            "logKeys": ["n", *(key for key, span in ranges if span.scale == "log")],
            "sizes": study.sizes,
            "methods": list(study.design.methods),
            "parameters": [*study.design.parameters, *self._curve_names],
            "trims": [
                [trim, trim_text(trim)] for trim in self.results.summary["trim"].values.tolist()
            ],
            "measures": [
                {
                    "name": name,
                    "title": _TITLES[name],
                    "ideal": IDEALS.get(name),
                    "isLog": name in (*ON_LOG_SCALE, "ise", "integrated_variance"),
                }
                for name in (*MEASURES, *_OF_CURVES, "failed")
                if f"{name}/0/value" in arrays
            ],
            "sketched": int(self._has_row.sum()),
            "isRounded": self.detail.bits is not None,
        }
