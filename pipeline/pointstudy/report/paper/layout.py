"""Any measures of a study, laid out in the rows and columns that the user chooses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pointstudy.analysis.comparison import compare
from pointstudy.analysis.ranking import MOST_FAILED, rank
from pointstudy.analysis.results import Results
from pointstudy.analysis.summary import summarise
from pointstudy.errors import InputError, unknown
from pointstudy.report import grids
from pointstudy.report.grids import TITLES, Cell, marked, with_error
from pointstudy.study.file.judging import MEASURES
from pointstudy.study.resolved import text_keys

_RANKED = ("mse", "rel_mse", "rmse")
_MOST_CELLS = 1_000_000
Level = float | str | None


@dataclass(frozen=True)
class Wishes:
    """What the user asks of a table. Each text may list several names, between commas."""

    measures: Sequence[str] = ()
    rows: Sequence[str] = ()
    columns: Sequence[str] = ()
    where: Sequence[str] = ()
    trims: Sequence[float] = ()
    with_errors: bool = True


class Layout(NamedTuple):
    """A table whose rows and columns are each labelled by the levels of some dimensions."""

    caption: str
    row_heads: list[str]
    column_heads: list[str]
    columns: list[tuple[str, ...]]
    rows: list[tuple[tuple[str, ...], list[Cell]]]
    warnings: list[str]
    """What is missing from the table."""

    @property
    def notes(self) -> list[str]:
        """What goes under the table."""
        cells = [cell for _, own in self.rows for cell in own]
        keys = {
            "Monte Carlo standard errors are in brackets.": any(cell.error for cell in cells),
            grids.BOLD_NOTE: any(cell.bold for cell in cells),
            grids.DAGGER_NOTE: any(grids.DAGGER in cell.text for cell in cells),
        }
        return [*self.warnings, *(text for text, applies in keys.items() if applies)]


def _split(texts: Sequence[str], whole: Sequence[str]) -> list[str]:
    """The names in some lists. A name that is known `whole` may hold commas itself."""
    lists = ([text] if text in whole else text.split(",") for text in texts)
    return [name.strip() for names in lists for name in names if name.strip()]


def _known(kind: str, names: list[str], known: Sequence[str]) -> list[str]:
    for name in names:
        if name not in known:
            raise InputError(unknown(kind, name, known))
    return list(dict.fromkeys(names))


def _text(level: Level) -> str:
    return "–" if level is None else level if isinstance(level, str) else f"{level:.10g}"


def _all_levels(results: Results, wishes: Wishes) -> dict[str, list[Level]]:
    """Each dimension's levels, with the dimensions in their usual order."""
    study, texts = results.study, text_keys(results.study.scenarios)
    measures = _known("measure", _split(wishes.measures, ()), MEASURES)
    levels: dict[str, list[Any]] = {
        "measure": measures or ["bias", "emp_se", "mse", "coverage"],
        "trim": list(dict.fromkeys(wishes.trims)) or [0.0],
        "parameter": study.design.parameters,
    }
    for key in study.scenario_keys:
        values = dict.fromkeys(each.get(key) for each in study.scenarios)
        levels[key] = list(values) if key in texts else sorted(values, key=lambda v: (v is None, v))
    levels["n"], levels["method"] = study.sizes, list(study.design.methods)
    return levels


def _level_named(name: str, key: str, levels: list[Level]) -> Level:
    for level in levels:
        if name in (level, _text(level)):
            return level
    try:
        return next(v for v in levels if isinstance(v, float) and math.isclose(v, float(name)))
    except (ValueError, StopIteration):
        raise InputError(f"--where: {unknown(key, name, map(_text, levels[:30]))}") from None


def _chosen_levels(levels: dict[str, list[Level]], where: Sequence[str]) -> dict[str, list[Level]]:
    """The levels that --where keeps, in the order in which it names them."""
    chosen: dict[str, list[Level]] = {}
    for condition in where:
        key, sign, values = (part.strip() for part in condition.partition("="))
        if not (sign and values):
            raise InputError(f"--where takes NAME=VALUE or NAME=VALUE,VALUE, not {condition!r}")
        if key in ("measure", "trim"):
            raise InputError(f"choose the {key} with --{key}, and not with --where")
        _known("dimension", [key], list(levels))
        names = _split([values], list(map(_text, levels[key])))
        chosen.setdefault(key, []).extend(_level_named(name, key, levels[key]) for name in names)
    return levels | {key: list(dict.fromkeys(values)) for key, values in chosen.items()}


def _cells(
    results: Results, levels: dict[str, list[Level]], with_errors: bool
) -> Iterator[tuple[dict[str, Level], Cell]]:
    """Each chosen cell that has a value, with its levels."""
    study, trims = results.study, [float(trim or 0) for trim in levels["trim"]]
    chosen = {name: levels[name] for name in ("n", "method")}
    # Of all scenarios, since a ranking's level and its test for wild fits take them together
    cube = results.cube.sel(chosen)
    summary = summarise(cube, trim=trims)
    summary["failed"] = summary["failed"] + results.lacking.sel(chosen)
    is_bold = np.zeros(summary["value"].sel(measure="mse").shape, bool)
    if set(levels["measure"]) & set(_RANKED):
        claims = len(study.scenarios) * len(study.design.methods)
        best = rank(summary, compare(cube, trims), claims)["best"].values
        is_bold = best[:, :, None] == np.arange(len(levels["method"]))[:, None, None]
    value, mcse, dominated = (summary[name].values for name in ("value", "mcse", "dominated_by"))
    axes = {name: summary[name].values.tolist() for name in summary["value"].dims}
    is_shown = ~np.isnan(value)
    for name in ("parameter", "measure", "trim"):
        is_shown &= summary[name].isin(levels[name]).broadcast_like(summary["value"]).values
    for at in map(tuple, np.argwhere(is_shown).tolist()):
        scenario = study.scenarios[at[0]]
        place = {key: scenario.get(key) for key in study.scenario_keys}
        if all(level in levels[key] for key, level in place.items()):
            place |= {str(name): axes[name][k] for name, k in zip(axes, at, strict=True)}
            bold = place["measure"] in _RANKED and bool(is_bold[(*at[:4], at[5])])
            cell = marked(with_error(float(value[at]), float(mcse[at]), bold), dominated[at] > 0)
            yield place, cell if with_errors else cell._replace(error="")


def _label(dimension: str, level: Level) -> str:
    if dimension == "trim":
        return grids.trim_text(float(level or 0))
    return TITLES[str(level)] if dimension == "measure" else _text(level)


def lay_out(results: Results, wishes: Wishes) -> Layout:
    """Make the table. A dimension that varies and is given no place is added to the rows."""
    if not all(0 <= trim <= 0.5 for trim in wishes.trims):
        raise InputError("--trim must be a share from 0 to 0.5")
    levels = _chosen_levels(_all_levels(results, wishes), wishes.where)
    rows, columns = (
        _known("dimension", _split(given, list(levels)), list(levels))
        for given in (wishes.rows, wishes.columns)
    )
    if both := [name for name in rows if name in columns]:
        raise InputError(f"{both[0]} is among both the --rows and the --columns")
    columns = columns or [name for name in ("method", "measure") if name not in rows][:1]
    cells = list(_cells(results, levels, wishes.with_errors))
    if not cells:
        raise InputError(
            "the study has no value of these measures for this selection; those of intervals need "
            "standard errors and no --trim, and relative ones a true value other than 0"
        )
    present = {name: {place[name] for place, _ in cells} for name in levels}
    free = [name for name in levels if name not in rows + columns]
    rows += [name for name in free if len(present[name]) > 1]

    def keys_along(names: list[str]) -> list[tuple[Level, ...]]:
        order = [{level: k for k, level in enumerate(levels[name])} for name in names]
        keys = {tuple(place[name] for name in names) for place, _ in cells}
        return sorted(keys, key=lambda key: [own[v] for own, v in zip(order, key, strict=True)])

    down, across = keys_along(rows), keys_along(columns)
    if len(down) * len(across) > _MOST_CELLS:
        raise InputError(
            f"the table would have {len(down):,} rows and {len(across):,} columns; choose fewer "
            "with --where"
        )
    by_key = {tuple(place[name] for name in rows + columns): cell for place, cell in cells}
    fixed = {name: cells[0][0][name] for name in free if name not in rows}
    caption = ", ".join(
        _label(name, level) if name in ("measure", "trim") else f"{name} = {_text(level)}"
        for name, level in fixed.items()
        if level is not None
    )
    return Layout(
        caption,
        rows,
        columns,
        [tuple(map(_label, columns, key)) for key in across],
        [
            (tuple(map(_label, rows, key)), [by_key.get(key + own, Cell("–")) for own in across])
            for key in down
        ],
        list(_warnings(results, levels, present)),
    )


def _warnings(
    results: Results, levels: dict[str, list[Level]], present: dict[str, set[Level]]
) -> Iterator[str]:
    if results.pending:
        yield "Partial results: the study has not finished."
    if absent := [str(label) for label in levels["method"] if label not in present["method"]]:
        yield f"There is no such value for {', '.join(absent)}."
    chosen = {name: levels[name] for name in ("n", "method")}
    failed = results.failed.sel(chosen).sel(parameter=levels["parameter"])
    fits = results.counts.sel(chosen).sum("status")
    fails_often = (failed > MOST_FAILED * fits).any(["scenario", "n", "parameter"])
    if fails_often.any():
        names = ", ".join(fails_often["method"].values[fails_often.values])
        yield (
            f"Failed fits are left out, and somewhere they are over {100 * MOST_FAILED:g} % of "
            f"those of {names}."
        )
