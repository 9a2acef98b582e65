import re

import pandas as pd
import pytest

from support import POISSON, ROOT, command, cube_in, prose, run, write_study

MODEL = """
import numpy as np
from pointstudy import Model, Parameter, Pattern

class Mine(Model):
    name = "mine"
    parameters = {"rate": Parameter("points per unit area")}

    def intensity(self, values):
        return values["rate"]

    def simulate(self, values, window, rng):
        return Pattern(window, *window.region.scatter(values["rate"], rng))

def count(pattern):
    return {"rate": len(pattern) / pattern.window.area}
"""


def test_the_examples_in_the_docs_conform_and_run(tmp_path):
    blocks = re.findall(
        r"```\w+\n# (\S+)\n(.*?)```", (ROOT / "docs/extending.md").read_text(), re.S
    )
    for name, text in blocks:
        assert len(text.splitlines()) < 25
        (tmp_path / name).write_text(text)
    assert "Conformance checks passed: twins, closest" in command(tmp_path, "check", "study.yaml")
    run(tmp_path)
    bias = pd.read_csv(tmp_path / "results/study/summary.csv").query(
        "measure == 'rel_bias' and trim == 0"
    )
    assert set(bias["parameter"]) == {"rate", "gap"}
    assert (bias["value"].abs() < 4 * bias["mcse"] + 1e-9).all()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["rate"], rng)', '["rate"], np.random.default_rng())', "different patterns for one seed"),
        ('return values["rate"]', 'return 2 * values["rate"]', "its intensity says 100"),
        ("len(pattern) /", "np.random.random() /", "different results for one pattern"),
        ('{"rate": len', '{"rat": len', "did you mean 'rate'"),
        (
            '    return {"rate"',
            '    __import__("os").abort()\n    return {"rate"',
            "crashed with signal 6",
        ),
        ("import numpy as np", "import numpi", "mine.py:2 failed to load"),
    ],
)
def test_check_catches_a_broken_contract(tmp_path, old, new, message):
    model = {"name": "mine", "parameters": {"rate": 50}}
    write_study(tmp_path, MODEL.replace(old, new), model=model, methods={"count": "count"})
    assert message in command(tmp_path, "check", "study.yaml", status=2)


def test_a_method_from_an_entry_point(tmp_path):
    (tmp_path / "site/theirs-1.dist-info").mkdir(parents=True)
    (tmp_path / "site/theirs-1.dist-info/METADATA").write_text("Name: theirs\nVersion: 1\n")
    (tmp_path / "site/theirs-1.dist-info/entry_points.txt").write_text(
        "[pointstudy.methods]\nscaled = theirs:f\n"
    )
    (tmp_path / "site/theirs.py").write_text("def f(p, by=1.0): return {'intensity': by * len(p)}")
    write_study(tmp_path, model=POISSON, methods={"a": {"name": "scaled", "by": "2 * n"}})
    run(tmp_path, env={"PYTHONPATH": str(tmp_path / "site")})
    cube = cube_in(tmp_path).squeeze()
    assert (cube["estimate"] == 2 * cube["n"] * cube["points"]).all()


def test_a_plug_in_keeps_a_name_that_a_later_built_in_has_taken(tmp_path):
    def checked(name, status):
        model = {"name": name, "parameters": {"rate": 50}}
        plugin = MODEL.replace('"mine"', f'"{name}"')
        write_study(tmp_path, plugin, model=model, methods={"count": "count"})
        return command(tmp_path, "check", "study.yaml", status=status)

    assert "checks passed: variance_gamma_cluster" in checked("variance_gamma_cluster", 0)
    assert "defined in both mine.py and pointstudy" in checked("thomas", 2)


def test_the_report_command_runs_no_stored_code(tmp_path):
    plugin = 'open("ran", "w").close()\ndef count(pattern): return {"intensity": len(pattern)}'
    write_study(tmp_path, plugin, model=POISSON, methods={"m": "count"}, replicates=3)
    run(tmp_path)
    (tmp_path / "ran").unlink()
    command(tmp_path, "report", "results/small")
    assert (tmp_path / "results/small/figures/pattern.pdf").exists()
    assert not (tmp_path / "ran").exists()


def test_check_tries_a_method_only_where_the_study_runs_it(tmp_path):
    picky = MODEL.replace(
        '    return {"rate"', '    assert pattern.window.area > 1\n    return {"rate"'
    )
    study = {"model": {"name": "mine", "parameters": {"rate": 50}}, "window": {"n": [1, 2]}}
    for own, status in [({"n": [2]}, 0), ({}, 2)]:
        write_study(tmp_path, picky, methods={"count": {"name": "count", **own}}, **study)
        command(tmp_path, "check", "study.yaml", status=status)


def test_a_finding_says_that_a_method_returns_no_estimate_of_a_parameter(tmp_path):
    methods = {"mce": "minimum_contrast", "mine": "partly"}
    write_study(
        tmp_path, "def partly(pattern): return {'kappa': len(pattern) / 4}", methods=methods
    )
    assert "mine (its fits return no such estimate)" in prose(run(tmp_path))
