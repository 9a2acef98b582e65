import shutil

import numpy as np
import pandas as pd
import pytest

from pointstudy import summarise
from support import POISSON, STUDY, assert_same_bits, cube_in, run, write_study

PLUGIN = "def a(p): return {'intensity': len(p)}\ndef b(p): return {'intensity': len(p) + 1}\n"


def thomas(kappa):
    return {"name": "thomas", "parameters": {"kappa": kappa, "nu": 4, "sigma": 0.02}}


def test_growth_computes_only_what_is_missing_and_equals_a_run_from_scratch(tmp_path, finished):
    write_study(
        tmp_path,
        model=thomas(50),
        window={"n": 2},
        replicates=15,
        methods={"ple": STUDY["methods"]["ple"]},
    )
    run(tmp_path)
    before = cube_in(tmp_path)
    write_study(tmp_path)
    assert "305 of 305 fits" in run(tmp_path)
    grown = cube_in(tmp_path)
    assert_same_bits(grown, cube_in(finished))
    kept = grown["seconds"].sel(kappa=50, n=2, method="ple", replicate=slice(14))
    np.testing.assert_array_equal(kept.squeeze(), before["seconds"].squeeze())
    summary = (finished / "results/small/summary.csv").read_text()
    assert (tmp_path / "results/small/summary.csv").read_text() == summary

    write_study(
        tmp_path,
        model=thomas([50, 25]),
        window={"n": [2, 1]},
        methods=dict(reversed(STUDY["methods"].items())),
    )
    assert "Nothing to compute" in run(tmp_path)
    assert (tmp_path / "results/small/summary.csv").read_text() == summary

    write_study(
        tmp_path,
        model=thomas(25),
        window={"n": 1},
        replicates=10,
        methods={"mce": STUDY["methods"]["mce"]},
    )
    assert "Nothing to compute" in run(tmp_path)
    assert_same_bits(cube_in(tmp_path), grown)
    shrunk = pd.read_csv(tmp_path / "results/small/summary.csv")
    assert shrunk[["kappa", "n", "method"]].drop_duplicates().values.tolist() == [[25, 1, "mce"]]
    assert shrunk["used"].max() == 10


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 4}, "the seed was 3 and is now 4"),
        (
            {"window": {"x": [0, 2], "y": [0, 1]}},
            "the window was [0, 1] × [0, 1] and is now [0, 2] × [0, 1]",
        ),
        (
            {"methods": {"mce": {"name": "minimum_contrast", "r_max": 0.1}}},
            "r_max of method 'mce' was 0.2 and is now 0.1",
        ),
    ],
)
def test_a_change_stops_the_run(tmp_path, finished, changes, message):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    write_study(tmp_path, **changes)
    assert message in run(tmp_path, status=2)
    assert cube_in(tmp_path).identical(cube_in(finished))


def test_recompute_redoes_only_what_a_change_touches(tmp_path):
    study = {"model": POISSON, "window": {"n": 1}, "methods": {"a": "a", "b": "b"}}
    write_study(tmp_path, PLUGIN, **study)
    run(tmp_path)
    write_study(tmp_path, PLUGIN.replace("+ 1", "+ 2"), **study)
    assert "the source code of method 'b'" in run(tmp_path, status=2)
    assert "40 of 40 fits" in run(tmp_path, "--recompute")
    first = cube_in(tmp_path).squeeze()
    assert (first["estimate"] == first["points"] + first["method"].isin("b") * 2).all()
    assert "80 of 80 fits" in run(tmp_path, "--recompute", "--seed", 9)
    assert (cube_in(tmp_path).squeeze()["points"] != first["points"]).any()


def test_precision_doubles_each_cell_until_it_is_met(tmp_path):
    study = {
        "model": POISSON | {"parameters": {"intensity": [1, 30, 2000]}},
        "window": {"n": 1},
        "replicates": 20,
        "methods": {"mle": "maximum_likelihood"},
        "precision": {"measure": "rel_bias", "mcse": 0.015, "max_replicates": 500},
    }
    write_study(tmp_path, **study)
    run(tmp_path, "--workers", 2)
    cube = cube_in(tmp_path).squeeze()
    counts = (cube["status"] > 0).sum("replicate").values.tolist()
    # The error is 1/√(λR), which reaches 0.015 at R = 4,444, 148 and 3.
    assert counts in ([500, 160, 20], [500, 320, 20])
    mcse = summarise(cube)["mcse"].sel(measure="rel_bias", trim=0).values
    assert mcse[0] > 0.015 >= mcse[1]
    assert cube["estimate"][1, : counts[1] // 2].std(ddof=1) / 30 / np.sqrt(counts[1] // 2) > 0.015
    run(tmp_path, "--workers", 1, "--out", "again/results")
    assert_same_bits(cube_in(tmp_path / "again"), cube_in(tmp_path))
