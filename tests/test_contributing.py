"""The files that CONTRIBUTING.md walks through pass the common test, and the metadata agree."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from support import BIN, ROOT

FILES = dict(
    re.findall(r"```python\n# (\S+)\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text(), re.S)
)


def common_test_with(folder, files, selection):
    """What pytest prints of the common test, with these files seeming to be in their families."""
    lines = ["import importlib"]
    for name, text in files.items():
        family = Path(name).parent
        (folder / family).mkdir(parents=True)
        (folder / name).write_text(text)
        package = ".".join(("pointstudy", *family.parts))
        lines.append(
            f"importlib.import_module({package!r}).__path__.append({str(folder / family)!r})"
        )
    (folder / "with_new_files.py").write_text("\n".join(lines))
    arguments = ["-p", "with_new_files", "-p", "no:cacheprovider", "-v", "-k", selection]
    return subprocess.run(
        [sys.executable, "-m", "pytest", "tests/test_built_ins.py", *arguments],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
    )


@pytest.mark.slow
def test_the_new_model_and_method_pass_the_common_test(tmp_path):
    done = common_test_with(tmp_path, FILES, "halo_cluster or thomas-clark_evans")
    assert done.returncode == 0, done.stdout
    for pair in ("halo_cluster-palm_likelihood", "halo_cluster-clark_evans", "thomas-clark_evans"):
        assert f"[{pair}] PASSED" in done.stdout


def test_they_pass_the_rules_for_style_and_imports(tmp_path):
    source = tmp_path / "pipeline"
    shutil.copytree(ROOT / "pipeline", source, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for name, text in FILES.items():
        (source / "pointstudy" / name).write_text(text)
    environment = os.environ | {"PYTHONPATH": str(source)}
    for tool in (["ruff", "check"], ["ruff", "format", "--check"], ["lint-imports"]):
        subprocess.run([BIN / tool[0], *tool[1:]], cwd=tmp_path, env=environment, check=True)


LATTICE = '''
import numpy as np

from pointstudy import Model, Parameter, Pattern


class Lattice(Model):
    """One point in each cell of a square grid."""

    name = "lattice"
    parameters = {"step": Parameter("the side of a cell")}
    example_values = {"step": 0.05}

    def intensity(self, values):
        return values["step"] ** -2

    def simulate(self, values, window, rng):
        left, right, bottom, top = window.region.bounds
        step = values["step"]
        corners = np.mgrid[left:right:step, bottom:top:step].reshape(2, -1)
        return Pattern(window, *window.region.keep(*corners + step * rng.random(corners.shape)))
'''
GAPS = '''
import numpy as np

from pointstudy import Fit, Method


class Gaps(Method):
    """The median of the gaps between the events."""

    name = "gaps"
    needed_windows = ("temporal",)
    example_model = "poisson"

    def targets(self, model):
        return ("gap",)

    def fit(self, pattern, context):
        return Fit({"gap": float(np.median(np.diff(np.sort(pattern.t))))})
'''


def test_so_do_a_model_that_nothing_fits_and_a_method_for_times_alone(tmp_path):
    files = {"models/hard_core/lattice.py": LATTICE, "methods/nonparametric/gaps.py": GAPS}
    done = common_test_with(tmp_path, files, "lattice or gaps")
    assert done.returncode == 0, done.stdout
    for pair in ("lattice-kernel_intensity", "poisson-gaps"):
        assert f"[{pair}] PASSED" in done.stdout


def test_a_new_model_whose_simulator_disagrees_with_its_theory_fails_it(tmp_path):
    wrong = {
        name: text.replace("[1.0, self.spread]", "[1.1, self.spread]")
        for name, text in FILES.items()
    }
    done = common_test_with(tmp_path, wrong, "halo_cluster and k_function")
    assert "1 failed" in done.stdout, done.stdout


def test_the_citation_is_of_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    for key in ("version", "license", "authors"):
        assert citation[key] == project[key]
