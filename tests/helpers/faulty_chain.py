"""A copy of the compiled chain in which terms of the acceptance ratios can be dropped.

It is compiled once. The length of the outline's runs, which a rectangle ignores, picks the fault.
"""

import hashlib
import importlib
import sys
from pathlib import Path

from pointstudy import core
from pointstudy.methods.full_likelihood import window_tables

FAULTS = {
    "the density of a birth's proposal": (
        "jumps.py",
        "odds -= math.log(drafting)",
        "odds -= 0.0 if FAULT else math.log(drafting)",
    ),
    "the Jacobian of a change of scale": (
        "scale_moves.py",
        "odds += after - before + jacobian",
        "odds += after - before + (0.0 if FAULT else jacobian)",
    ),
    "the observed share of a moved parent": (
        "parent_moves.py",
        "len(own), draft[SHARE])",
        "len(own), parents[k, SHARE] if FAULT else draft[SHARE])",
    ),
}
_FIRST_RUN = 100


def plant(fault, folder, monkeypatch):
    package = "faulty_" + hashlib.sha256(repr(FAULTS).encode()).hexdigest()[:8]
    if package not in sys.modules:
        (folder / package).mkdir()
        texts = {f.name: f.read_text() for f in Path(core.__path__[0], "latent").glob("*.py")}
        for number, (file, old, new) in enumerate(FAULTS.values(), _FIRST_RUN):
            assert texts[file].count(old) == 1, f"{file} no longer holds {old}"
            is_on = f"habitat.outline.run == {number}"
            texts[file] = texts[file].replace(old, new.replace("FAULT", is_on))
        for file, text in texts.items():
            text = text.replace("pointstudy.core.latent.", f"{package}.")
            text = text.replace(f"{package}.inputs", "pointstudy.core.latent.inputs")
            (folder / package / file).write_text(text)
        monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(core, "sweeps", importlib.import_module(f"{package}.sweeps"))
    run, outline_of = _FIRST_RUN + list(FAULTS).index(fault), window_tables.outline_of
    monkeypatch.setattr(
        window_tables, "outline_of", lambda *given: outline_of(*given)._replace(run=run)
    )
