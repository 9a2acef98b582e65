"""Studies in a real Jupyter kernel, which listens on loopback alone."""

import time
from contextlib import contextmanager

import nbformat
import psutil
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient

from pointstudy import open_cube
from support import ROOT, alive, assert_same_bits, run, stored_fits, wait_for, write_study

pytestmark = pytest.mark.slow


def manager(folder, monkeypatch):
    for variable in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(variable, str(folder / ".jupyter"))
    return KernelManager(ip="127.0.0.1")


class Kernel:
    def __init__(self, own):
        self.manager, self._client = own, own.client()
        self._client.start_channels()
        self._client.wait_for_ready(60)

    def run(self, code, on_progress=lambda: None):
        """Run a cell, and return the error that it raised, or else what it printed."""
        outputs = []

        def note(message):
            content = message["content"]
            outputs.append(content.get("text", ""))
            if "<progress" in content.get("data", {}).get("text/html", ""):
                on_progress()

        reply = self._client.execute_interactive(code, output_hook=note, timeout=300)["content"]
        is_ok = reply["status"] == "ok"
        return "".join(outputs) if is_ok else f"{reply['ename']}: {reply['evalue']}"


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    @contextmanager
    def started():
        own = manager(tmp_path, monkeypatch)
        own.start_kernel(cwd=str(tmp_path))
        try:
            yield Kernel(own)
        finally:
            own.shutdown_kernel(now=True)

    return started


def test_the_example_runs_and_shows_its_results(tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "examples/notebook.ipynb", 4)
    monkeypatch.chdir(tmp_path)
    manager(tmp_path, monkeypatch)
    NotebookClient(notebook, timeout=600).execute()
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    pattern, fit, cube, *figures = (cell.outputs[-1]["data"] for cell in cells)
    assert "<svg" in pattern["text/html"] and "<td>kappa</td>" in fit["text/html"]
    assert "<b>excess</b>" in cube["text/html"] and len(cube["text/html"]) < 100_000
    assert [len(figure["image/png"]) > 10_000 for figure in figures] == [True, True]
    assert (open_cube(tmp_path / "results/excess")["status"] <= 2).all()


CODE = """
from __future__ import annotations
import functools
from dataclasses import dataclass
import numba, numpy as np, pandas as pd, pointstudy
from pointstudy import Fit, Method, Model, Parameter, Pattern
import beside
# ---
WEIGHTS, WORDS, TABLE = np.array([1.0, 2.0]), {"one", "two", "three"}, pd.DataFrame({"a": [1.5]})

@dataclass
class Shift:
    by: float

SHIFT = Shift(0.5)

@functools.cache
def doubled(k):
    return 2 * k

@numba.njit
def total(x):
    return x.sum()
# ---
def mine(pattern: Pattern, rng: np.random.Generator, power: float = 1.0):
    known = WEIGHTS[1] + len(WORDS) + TABLE["a"][0] + SHIFT.by + beside.offset() + doubled(2)
    return {"rate": total(pattern.x) ** power + known + rng.random()}

class Count(Method):
    name = "count"
    extra: float = 0.0

    def fit(self, pattern, context):
        return Fit({"rate": len(pattern) + self.extra + SHIFT.by})

class Even(Model):
    name = "even"
    parameters = {"rate": Parameter("the intensity")}

    def intensity(self, values):
        return values["rate"]

    def simulate(self, values, window, rng):
        return Pattern(window, **window.scatter(values["rate"], rng))
# ---
def study():
    methods = {"mine": {"name": mine, "power": 2}, "count": {"name": Count, "extra": 1}}
    methods["mle"] = {"name": "maximum_likelihood", "model": "poisson"}
    model = {"name": Even, "parameters": {"rate": np.array([20, 30])}}
    return {"name": "small", "replicates": 40, "model": model, "methods": methods}
"""
CELLS = CODE.split("# ---")


def test_cells_reach_the_workers_and_only_an_edit_is_an_edit(tmp_path, new_kernel):
    (tmp_path / "beside.py").write_text("def offset():\n    return 0.25\n")
    again = "pointstudy.run(study(), report=False, {});"
    with new_kernel() as kernel:
        assert [kernel.run(cell) for cell in CELLS] == [""] * 4
        assert "240 of 240 fits" in kernel.run(again.format("workers=1"))
        assert "240 of 240 fits" in kernel.run(again.format("workers=2, out='two'"))
    cube = open_cube(tmp_path / "results/small").load()
    assert_same_bits(cube, open_cube(tmp_path / "two/small"))
    assert (cube["status"] == 1).all()

    # The same code as a file, with the value of its neighbour written in
    as_file = "".join(CELLS[:3]).replace("import beside", "").replace("beside.offset()", "0.25")
    model = {"name": "even", "parameters": {"rate": [20, 30]}}
    methods = {"mine": {"name": "mine", "power": 2}, "count": {"name": "count", "extra": 1}}
    write_study(tmp_path, as_file, seed=1, model=model, methods=methods, window={"n": 1})
    run(tmp_path, "--out", "file")
    assert_same_bits(cube, open_cube(tmp_path / "file/small"))

    with new_kernel() as kernel:
        for cell in CELLS:
            assert kernel.run(f"# A remark moves every line.\n\n{cell}") == ""
        fitting = "pointstudy.fit(pointstudy.simulate(Even, {'rate': 9}), Even, mine);"
        assert "Error" not in kernel.run(fitting)
        assert "6 of 6 fits" in kernel.run(again.format("replicates=41"))
        refusal = kernel.run("WEIGHTS[1] = 3\n" + again.format(""))
        assert "InputError" in refusal and "recompute=True" in refusal
        assert "method 'mine' (mine) has changed" in refusal and "'count'" not in refusal


SLOW = """
import time, pointstudy

def slow(pattern):
    time.sleep(PAUSE)
    return {"intensity": len(pattern)}

PAUSE = 0.02
study = {"name": "small", "replicates": 100_000, "methods": {"slow": slow}}
study["model"] = {"name": "poisson", "parameters": {"intensity": 30}}
"""
CLIENT = """
from distributed import Client
client = Client(n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1",
                dashboard_address="127.0.0.1:0", worker_dashboard_address=None)
"""


@pytest.mark.parametrize("where", ["workers=2", "client=client"])
def test_an_interrupt_saves_and_leaves_the_kernel_usable(tmp_path, new_kernel, where):
    with new_kernel() as kernel:
        kernel.run(SLOW + (CLIENT if "client" in where else ""))
        shown = []

        def interrupt_once():
            shown.append(time.monotonic())
            if len(shown) == 25:
                kernel.manager.interrupt_kernel()

        ending = kernel.run(f"pointstudy.run(study, report=False, {where})", interrupt_once)
        assert ending.startswith("KeyboardInterrupt: stopped; what was finished is saved")
        saved = stored_fits(tmp_path)
        assert 0 < saved < 100_000
        more = f"pointstudy.run(study, report=False, replicates={saved + 200}, {where}).sizes"
        assert "n=1 done" in kernel.run(more)
        assert stored_fits(tmp_path) >= saved + 200


def test_a_run_saves_and_ends_when_its_kernel_is_killed(tmp_path, new_kernel):
    with new_kernel() as kernel:
        kernel.run(
            SLOW + "import threading\nthreading.Thread(target=pointstudy.run, args=[study]).start()"
        )
        wait_for(lambda: stored_fits(tmp_path))
        process = psutil.Process(kernel.manager.provisioner.pid)
        family = process.children(recursive=True)
        process.kill()
    wait_for(lambda: not alive(family), 60)
    assert len(family) > 1 and stored_fits(tmp_path)
