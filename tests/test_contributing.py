"""The files that CONTRIBUTING.md walks through pass the common test, and the metadata agree."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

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


def test_the_new_model_and_method_pass_the_common_test_and_the_linter(tmp_path):
    done = common_test_with(tmp_path, FILES, "halo_cluster or thomas-clark_evans")
    assert done.returncode == 0, done.stdout
    for pair in ("halo_cluster-palm_likelihood", "halo_cluster-clark_evans", "thomas-clark_evans"):
        assert f"[{pair}] PASSED" in done.stdout
    paths = [tmp_path / name for name in FILES]
    subprocess.run(
        [BIN / "ruff", "check", "--config", "pyproject.toml", *paths], cwd=ROOT, check=True
    )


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
