"""One page for all the studies in a folder."""

import csv
from collections import Counter
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from pointstudy.analysis.reproduction import VERDICTS
from pointstudy.analysis.results import Results
from pointstudy.cube.opening import open_checked
from pointstudy.errors import InputError
from pointstudy.files import write_text
from pointstudy.report.templates import PAGES
from pointstudy.report.verdicts import RATE_WORDS, counted


class Entry(NamedTuple):
    """One study's line in the index."""

    name: str
    link: str
    description: str
    fits: str
    published: str
    rates: str


def _tally(path: Path, column: str) -> Counter[str]:
    """Count the values in a column of a CSV file, leaving out post hoc rows."""
    if not path.exists():
        return Counter()
    with path.open(encoding="utf-8", newline="") as file:
        return Counter(row[column] for row in csv.DictReader(file) if row.get("post_hoc") != "true")


def _entry(folder: Path) -> Entry:
    results = Results(open_checked(folder))
    counts = Counter(results.counts.sum(["scenario", "n", "method"]).to_series().to_dict())
    has_report = (folder / "report.html").exists()
    return Entry(
        name=folder.name,
        link=f"{quote(folder.name)}/report.html" if has_report else "",
        description=results.study.description,
        fits=counted(counts, {word: word.replace("_", " ") for word in counts}),
        published=counted(_tally(folder / "reproduction.csv", "verdict"), {v: v for v in VERDICTS}),
        rates=counted(_tally(folder / "verdicts.csv", "convergence"), RATE_WORDS),
    )


def write_index(folder: Path) -> Path:
    cubes = sorted(folder.glob("*/cube.zarr"))
    if not cubes:
        raise InputError(f"{folder} holds no study's output; give the folder that --out named")
    page = PAGES.get_template("index.html.j2").render(entries=[_entry(c.parent) for c in cubes])
    path = folder / "index.html"
    write_text(path, page)
    return path
