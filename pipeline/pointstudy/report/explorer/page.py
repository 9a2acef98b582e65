"""Put the explorer together: its page, plotly.js, its own scripts, and the study's numbers."""

import base64
import hashlib
import json
import shlex
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from markupsafe import Markup

from pointstudy.analysis.results import Results
from pointstudy.files import write_text
from pointstudy.phrases import command_path
from pointstudy.report.explorer.contents import Contents
from pointstudy.report.explorer.packing import compressed, packed
from pointstudy.report.findings.wording import Finding
from pointstudy.report.grids import targets
from pointstudy.report.templates import PAGES

_SCRIPTS = ("text", "data", "view", "controls", "figure", "cell", "table", "main")


def _allowed(script: str) -> str:
    """The entry of a content security policy that lets just this script run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _first_measure(results: Results, available: list[str]) -> str:
    known = targets(results)
    is_relative = bool(known) and all(target.relative for target in known)
    wished = ["rel_mse"] if is_relative else []
    return next((m for m in (*wished, "mse", "ise", "mean", "failed") if m in available), "")


def write_explorer(results: Results, findings: Sequence[Finding], path: Path, folder: str) -> None:
    """Write the page, whose `replay` commands call the study's folder `folder`."""
    from plotly.offline import get_plotlyjs

    contents, study = Contents(results), results.study
    arrays = contents.arrays()
    lengths, numbers = packed(arrays)
    description = contents.description(arrays)
    description |= {
        "arrays": lengths,
        "firstMeasure": _first_measure(results, [m["name"] for m in description["measures"]]),
        "replay": None if study.imported else f"pointstudy replay {command_path(folder)}",
        "quotedMethods": [shlex.quote(label) for label in study.design.methods],
    }
    web = resources.files(__package__) / "web"
    script = "\n".join((web / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    script = f'"use strict";\n{script}'
    library = get_plotlyjs()
    page = PAGES.get_template("explore.html.j2").render(
        study=study,
        pending=results.pending,
        findings=findings,
        allowed=f"{_allowed(script)} {_allowed(library)}",
        script=Markup(script),
        library=compressed(library.encode()),
        description=compressed(json.dumps(description).encode()),
        numbers=numbers,
    )
    write_text(path, page)
