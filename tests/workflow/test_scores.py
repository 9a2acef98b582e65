"""Filters, tests and chain checks in a study, through the real command."""

import numpy as np
import pandas as pd
import pytest

from pointstudy import InputError, open_cube, open_curve
from pointstudy.study.load import load_study
from support import assert_mean, command, write_study

OU = {"name": "ou_cox", "parameters": {"mean": 5, "variance": 12.5, "decay": 1}}
STRAUSS = {
    "name": "strauss",
    "sweeps": 4,
    "parameters": {"beta": 80, "gamma": [0.1, 1], "radius": 0.1},
}
TEST = {
    "name": "q2_test",
    "model": "poisson",
    "simulations": 19,
    "moment_simulations": 20,
    "refits": 0,
}


def means(folder):
    table = pd.read_csv(folder / "results/small/summary.csv").query(
        "measure == 'mean' and trim == 0"
    )
    return table.set_index(["method", "parameter"]).sort_index()


@pytest.mark.slow
def test_a_filter_is_scored_against_each_replicates_own_path(tmp_path):
    methods = {
        "filter": {"name": "intensity_filter", "parameters": "truth", "steps": 20},
        "prior": {"name": "prior_mean", "parameters": "truth", "steps": 20},
        "kernel": {"name": "one_sided_kernel", "steps": 20},
        "sg": {
            "name": "stoyan_grabarnik",
            "model": {"name": "poisson", "trend": ["t"]},
            "time_cells": 1,
        },
    }
    write_study(tmp_path, model=OU, window={"t": [0, 10]}, methods=methods, replicates=100)
    assert "warning: method 'sg': too few cells" in command(tmp_path, "run", "study.yaml")
    folder = tmp_path / "results/small"
    found = open_cube(folder)["estimate"].squeeze()
    errors = found.sel(parameter="path_error") ** 2
    path, true = (
        open_curve(folder, "filter", k)["estimate"].squeeze() for k in ("path", "true_path")
    )
    np.testing.assert_allclose(errors.sel(method="filter"), ((path - true) ** 2).mean("t_index"))
    assert_mean(errors.sel(method="prior"), 12.5)
    assert errors.sel(method="filter").mean() < errors.sel(method="kernel").mean()
    for label in ("filter", "prior"):
        assert_mean(found.sel(method=label, parameter="band_coverage"), 0.95)
    assert "true intensity in black" in (folder / "report.html").read_text()
    assert set(pd.read_csv(folder / "seconds.csv")["method"]) == set(methods)

    command(tmp_path, "index")
    assert 'href="./small/report.html"' in (tmp_path / "results/index.html").read_text()
    assert "holds no study" in command(tmp_path, "index", ".", status=2)


def test_size_power_and_short_chains_are_reported(tmp_path):
    methods = {
        "q2": TEST | {"radius": 0.09, "most_neighbours": 2},
        "pl": {"name": "pseudolikelihood", "radius": 0.1, "where": {"gamma": "1/10"}},
    }
    write_study(tmp_path, model=STRAUSS, window={"n": 1}, methods=methods, replicates=60)
    printed = command(tmp_path, "run", "study.yaml")
    table = means(tmp_path)
    rejected = table.loc["q2", "rejected"].set_index("gamma")["value"]
    assert rejected[1] < 0.15 < 0.5 < rejected[0.1]
    assert set(table.loc["pl"]["gamma"]) == {0.1}
    assert (table.loc["q2", "chain_memory"]["value"] > 0.1).all()
    for text in (printed, (tmp_path / "results/small/report.html").read_text()):
        assert "How often each test rejects" in text
        assert "many points outlive half the chain" in text


@pytest.mark.parametrize(
    ("where", "message"),
    [({"gama": 1}, "did you mean 'gamma'"), ({"gamma": 0.2}, "no scenario has")],
)
def test_where_must_name_a_scenario(tmp_path, where, message):
    with pytest.raises(InputError, match=message):
        load_study(write_study(tmp_path, model=STRAUSS, methods={"q2": TEST | {"where": where}}))
