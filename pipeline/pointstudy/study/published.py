"""Published tables, matched to the cells of a study."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from pathlib import Path

from pointstudy.errors import InputError, unknown
from pointstudy.readers.tables.formats import read_table
from pointstudy.readers.tables.numbers import plain_number
from pointstudy.readers.tables.table import Table
from pointstudy.study.file.judging import MEASURES, Note, PublishedSection
from pointstudy.study.file.source import within
from pointstudy.study.resolved import PublishedCell, PublishedTable, Study

_REQUIRED = ("method", "parameter", "measure", "value")
_OPTIONAL = ("n", "trim", "mcse", "replicates")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")


def _is_header(fields: list[str]) -> bool:
    return set(_REQUIRED) <= {field.lower() for field in fields}


def _matches(given: object, value: object) -> bool:
    if isinstance(given, float) and isinstance(value, float):
        return math.isclose(given, value, rel_tol=1e-6)
    return given == value


def _note(notes: list[Note], facts: Mapping[str, object]) -> str:
    """The text of the first note whose conditions a cell meets, or an empty one."""
    for note in notes:
        conditions = note.conditions.items()
        if all(any(_matches(one, facts.get(key)) for one in some) for key, some in conditions):
            return note.note
    return ""


def _chosen_words(study: Study, table: Table) -> dict[str, dict[str, str]]:
    """For each model's label, its own word for each option that the table has a column for."""
    columns = {
        name.lower(): {str(text).lower() for text in texts}
        for name, texts in zip(table.header or [], table.columns, strict=True)
    }
    chosen: dict[str, dict[str, str]] = {}
    for label, entry in study.design.models.items():
        model, chosen[label] = study.design.build_model(entry), {}
        for key, own in model:
            words = {"true", "false"} if isinstance(own, bool) else set(model.choices(key))
            # A name such as `weights` may also head remarks, which have none of the option's words.
            if words and key in columns and (key == "kernel" or words & columns[key]):
                chosen[label][key] = str(own).lower()
    return chosen


def _fields(row: Iterable[tuple[str, str]], keys: list[str], options: set[str]) -> dict[str, str]:
    """A row's values by the study's own name for each column, with numbers in Python's spelling."""
    known = {name.lower(): name for name in (*keys, *options, *_REQUIRED, *_OPTIONAL)}
    fields = {}
    for column, text in row:
        if not column:
            continue
        name = column if column in known.values() else known.get(column.lower())
        if name is None and not _NUMBER.fullmatch(text.replace(",", ".")):
            continue  # remarks; a number could be a misspelt parameter
        if name is None:
            raise InputError(unknown("column", column, known.values()))
        if name in fields:
            raise InputError(f"two columns are called {name}")
        if name in ("model", "method", "parameter", "measure", *options):
            fields[name] = text.removeprefix("'")
        elif text or name in ("value", "trim"):
            fields[name] = plain_number(text, "," if "," in text else ".")
            if not _NUMBER.fullmatch(fields[name]):
                raise InputError(f"{name} should be a number, not {text!r}")
    return fields


def _cells(
    fields: dict[str, str],
    section: PublishedSection,
    study: Study,
    chosen: Mapping[str, Mapping[str, str]],
) -> Iterator[PublishedCell]:
    """The study's cells that one row speaks of. There are none if the study does not cover it."""
    for key, known in (("parameter", study.design.parameters), ("measure", MEASURES)):
        if fields[key] not in known:
            raise InputError(unknown(key, fields[key], known))
    trim = float(fields.get("trim", 0))
    if trim not in (0, *study.analysis.trim):
        raise InputError(f"the study has no trim of {trim:g}; add it to `analysis: trim`")
    replicates = float(fields.get("replicates", section.replicates))
    if replicates < 2 or replicates % 1:
        raise InputError(f"replicates must be a whole number from 2, not {replicates:g}")
    given = {
        k: v if k == "model" else float(v) for k, v in fields.items() if k in study.scenario_keys
    }
    models = [
        label
        for label, words in chosen.items()
        if all(fields[key].lower() in ("", word) for key, word in words.items())
    ]
    scenarios = [
        k
        for k, own in enumerate(study.scenarios)
        if own.get("model", "") in models
        and all(_matches(v, own.get(key)) for key, v in given.items())
    ]
    sizes = [n for n in study.sizes if "n" not in fields or _matches(float(fields["n"]), n)]
    if len(scenarios) * len(sizes) > 1:
        lacking = "n" if len(sizes) > 1 else "each parameter that varies"
        raise InputError(f"this row fits several cells of the study; add a column for {lacking}")
    labels = [m for m in study.design.methods if section.methods.get(m, m) == fields["method"]]
    if not (scenarios and sizes):
        return
    scenario = study.scenarios[scenarios[0]]
    # In a study of several models, a parameter may belong to another.
    of_other_models = set(study.scenario_keys) - scenario.keys() - {"intensity", "mean"}
    if fields["parameter"] in of_other_models:
        return
    fitted = study.design.labels_at(scenario, sizes[0])
    for label in labels:
        if label not in fitted:
            continue
        keys = {"n": sizes[0], "method": label, "trim": trim}
        keys |= {key: fields[key] for key in ("parameter", "measure")}
        yield PublishedCell(
            scenario=scenarios[0],
            **keys,
            value=float(fields["value"]),
            rounding=10.0 ** int(Decimal(fields["value"]).as_tuple().exponent) / 2,
            mcse=float(fields["mcse"]) if "mcse" in fields else None,
            replicates=int(replicates) if "replicates" in fields else None,
            note=_note(section.notes, {**scenario, **keys}),
            post_hoc=label in section.post_hoc,
        )


def read_published(section: PublishedSection, folder: Path, study: Study) -> PublishedTable:
    """Read a published table, and match each of its rows to the study's cells."""
    for label in section.methods:
        if label not in study.design.methods:
            raise InputError(unknown("method label", label, study.design.methods), "methods", label)
    for k, label in enumerate(section.post_hoc):
        if label not in study.design.methods:
            raise InputError(unknown("method label", label, study.design.methods), "post_hoc", k)
    facts = [*study.scenario_keys, "n", "method", "parameter", "measure", "trim"]
    for k, note in enumerate(section.notes):
        for key in note.conditions:
            if key not in facts:
                raise InputError(unknown("key", key, ["note", *facts]), "notes", k, key)
    path = folder / section.file
    cells, uncovered = [], []
    with within("file"):
        table = read_table(path, _is_header)
        header = table.header or []
        if not _is_header(header):
            raise InputError(f"{path}: found no header with the columns {', '.join(_REQUIRED)}")
        chosen = _chosen_words(study, table)
        options = {key for words in chosen.values() for key in words}
        for line, *texts in zip(table.lines.tolist(), *table.columns, strict=True):
            row = zip(header, map(str, texts), strict=True)
            try:
                fields = _fields(row, study.scenario_keys, options)
                found = list(_cells(fields, section, study, chosen))
            except InputError as error:
                raise InputError(f"{path}:{line}: {error}") from None
            cells += found
            if not found:
                uncovered.append(line)
        if not cells:
            raise InputError(f"{path}: no row has one of the study's scenarios and method labels")
    return PublishedTable(
        table=section.table or Path(section.file).stem,
        source=section.source,
        replicates=section.replicates,
        cells=cells,
        uncovered=uncovered,
    )
