"""The analyses that treat each scenario by itself, and how their pieces are joined."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import xarray as xr

from pointstudy.analysis.comparison import compare
from pointstudy.analysis.summary import summarise, timing
from pointstudy.analysis.theory.asymptotics import normality
from pointstudy.analysis.theory.joint import Joint, joint_measures
from pointstudy.analysis.theory.verdicts import Verdict, verdicts
from pointstudy.study.resolved import Study


def _verdicts(cube: xr.Dataset, study: Study) -> list[Verdict]:
    expected = {
        (label, name): math.nan if rate is None else rate
        for label, entry in study.design.methods.items()
        for name, rate in entry.expected_rates.items()
        if name not in entry.scores
    }
    return list(verdicts(cube, expected, study.looks))


ANALYSES: dict[str, Callable[[xr.Dataset, Study], Any]] = {
    "summary": lambda cube, study: summarise(cube),
    "comparisons": lambda cube, study: compare(cube),
    "verdicts": _verdicts,
    "normality": lambda cube, study: normality(cube),
    "joint": lambda cube, study: list(joint_measures(cube)),
    "timing": lambda cube, study: timing(cube),
}


def _moved(row: Verdict | Joint, first: int) -> Verdict | Joint:
    if isinstance(row, Verdict):
        return row._replace(scenario=first + row.scenario)
    return row._replace(cell=(first + row.cell[0], *row.cell[1:]))


def joined(pieces: Sequence[Any], spans: Sequence[slice]) -> Any:
    """One analysis of a whole cube, from those of consecutive spans of its scenarios."""
    if isinstance(pieces[0], list):
        each = zip(pieces, spans, strict=True)
        return [_moved(row, span.start) for piece, span in each for row in piece]
    whole = xr.concat(pieces, "scenario", "all", "minimal", compat="override", join="override")
    if "partial" in whole.attrs:
        whole.attrs["partial"] = any(piece.attrs["partial"] for piece in pieces)
    return whole
