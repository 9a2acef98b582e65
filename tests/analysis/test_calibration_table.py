"""The script behind docs/calibration.md can say yes, no, and neither."""

import re
import runpy

import numpy as np
import pytest
import xarray as xr

from pointstudy import Status
from pointstudy.study.load import load_study
from support import ROOT

TABLE = runpy.run_path(str(ROOT / "studies/calibration_table.py"))


def planted(total, lost, missed):
    """Two parameters, of which the second misses. The lost fits are the last."""
    status = np.where(np.arange(total) < total - lost, Status.OK, Status.BOUNDARY)
    lower = np.full((total, 2), -1.0)
    lower[:missed, 1] = 0.5
    both = ("replicate", "parameter")
    arrays = {"lower": (both, lower), "upper": (both, lower + 2), "status": ("replicate", status)}
    return xr.Dataset(arrays | {"estimand": ("parameter", [0.0, 0.0])})


@pytest.mark.parametrize(
    ("total", "lost", "missed", "cell"),
    [
        (1000, 0, 50, "**yes** 100 · 95 · 25"),
        (1000, 0, 200, "**no** 100 · 80 · 25"),
        (1000, 200, 40, "**no** 80 · 95 · 25"),
        (40, 0, 2, "? 100 · 95 · 25"),
        (200, 200, 0, "**no** 0"),
    ],
)
def test_a_cell_judges_both_the_failures_and_the_coverage(total, lost, missed, cell):
    warned = [True, False, False, False]
    assert TABLE["with_structure"](planted(total, lost, missed), warned) == cell


@pytest.mark.parametrize(
    ("found", "cell"), [(20, "**yes** 2.0"), (48, "? 4.8"), (90, "**no** 9.0")]
)
def test_false_findings_are_judged_at_the_worse_intensity(found, cell):
    statuses = [np.where(np.arange(1000) < k, Status.OK, Status.BOUNDARY) for k in (0, found)]
    assert TABLE["without_structure"](statuses) == cell


def test_the_table_has_a_row_for_each_model_of_the_study():
    models = load_study("calibration").design.models
    page = (ROOT / "docs/calibration.md").read_text()
    in_the_docs = re.findall(r"^\| `(\w+)`", page, re.MULTILINE)
    assert {model.name for model in models.values()} == set(in_the_docs)
    structured = {label for label in models if not label.endswith("-absent")}
    assert {label.partition("-")[0] for label in structured} == set(TABLE["ROWS"])
