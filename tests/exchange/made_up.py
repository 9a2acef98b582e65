"""Tables of results with a known answer, and importing them within this process."""

import numpy as np
import pandas as pd

from pointstudy.analysis.results import Results
from pointstudy.cube.opening import open_checked
from pointstudy.readers.reading import Reading
from pointstudy.readers.results.choice import Choice
from pointstudy.study.file.judging import Analysis
from pointstudy.workflow.exchange.importing import Order, import_table

USUAL = {"estimate": ["b"], "std_error": ["se"], "method": "method", "replicate": "rep"}


def normal_fits(spreads, replicates=200, seed=0, truth=0.5, **columns):
    """Independent normal estimates with exact standard errors, of the given spread by method."""
    rng = np.random.default_rng(seed)
    parts = [
        pd.DataFrame(
            {"rep": np.arange(replicates) + 1, "method": label, "se": spread, **columns}
        ).assign(b=truth + spread * rng.standard_normal(replicates))
        for label, spread in spreads.items()
    ]
    return pd.concat(parts, ignore_index=True)


def import_file(path, order=None, notes=None, **columns):
    """Import a file into the folder `results` beside it. A column of None is left out."""
    given = {k: v for k, v in ({"truth": ["0.5"]} | USUAL | columns).items() if v is not None}
    reading, settings = Reading(), {"analysis": Analysis.read({})} | (order or {})
    folder = import_table(
        Order(path, Choice(**given), reading, out=path.parent / "results", **settings)
    )
    if notes is not None:
        notes += reading.notes
    return Results(open_checked(folder, at_once=True))


def imported(folder, frame, order=None, notes=None, **columns):
    frame.to_csv(folder / "fits.csv", index=False)
    return import_file(folder / "fits.csv", {"replace": True} | (order or {}), notes, **columns)


def measure(results, name, part="value", **where):
    return results.summary[part].sel(measure=name, trim=0, **where).squeeze().values
