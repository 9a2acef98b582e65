"""Curves, covariances and several models in one study, through the real command."""

import numpy as np
import pandas as pd
import pytest

from pointstudy import open_cube, open_curve
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from support import THOMAS, command, run, write_study

CURVES = {"name": "second_order_curves", "statistics": ["K", "g"], "r_max": "0.1 * n", "steps": 4}
MODELS = {"thomas": {"name": "thomas", "parameters": THOMAS}}
LGCP = {
    "name": "lgcp",
    "cells": 20,
    "parameters": {"intensity": 300, "variance": 1, "beta": [8, 9]},
}
ERRORS = {"name": "minimum_contrast", "std_errors": True, "simulations": 20, "n": 1}


@pytest.mark.slow
def test_curves_are_stored_summarised_and_grown(tmp_path):
    write_study(tmp_path, model=None, models=MODELS, methods={"c": CURVES}, replicates=5)
    run(tmp_path)
    path = write_study(
        tmp_path,
        model=None,
        models=MODELS | {"<lgcp>": LGCP},
        methods={"se": ERRORS, "c": CURVES},
        replicates=8,
    )
    command(tmp_path, "run", "study.yaml")
    folder, study = tmp_path / "results/small", load_study(path)
    experiment = Experiment(study.design, study.scenarios[0], 2)
    direct = np.array(
        [experiment.fit("c", experiment.simulate(k), k).curves["K"] for k in range(8)]
    )
    stored = open_curve(folder, "c", "K").sel(model="thomas", n=2).squeeze()
    np.testing.assert_array_equal(stored["estimate"], direct)
    r = np.array([0.05, 0.1, 0.15, 0.2])
    errors = direct - np.pi * r**2 - (1 - np.exp(-(r**2) / 0.0016)) / 50

    chosen = "model == 'thomas' and n == 2"
    points = pd.read_csv(folder / "curves.csv").query(f"{chosen} and curve == 'K'")
    expected = [r, errors.mean(axis=0), errors.std(axis=0, ddof=1) / np.sqrt(8)]
    np.testing.assert_allclose(points[["r", "bias", "mcse"]].T, expected)
    summary = pd.read_csv(folder / "summary.csv").query(f"{chosen} and parameter == 'K'")
    value = summary.set_index("measure")["value"]
    assert value["ise"] == pytest.approx(0.05 * (errors**2).sum(axis=1).mean())
    assert value["ise"] == pytest.approx(
        value["integrated_squared_bias"] + value["integrated_variance"]
    )
    assert "&lt;lgcp&gt;" in (folder / "report.html").read_text()

    cell = {"model": "<lgcp>", "beta": 9, "n": 1}
    variances = open_curve(folder, "se", "covariance")["estimate"].sel(
        cell | {"row": "beta", "column": "beta"}
    )
    stated = open_cube(folder)["std_error"].sel(cell | {"method": "se", "parameter": "beta"})
    assert stated.notnull().any()
    np.testing.assert_allclose(np.sqrt(variances.squeeze()), stated.squeeze())

    write_study(
        tmp_path, model=None, models=MODELS, methods={"c": CURVES | {"steps": 2}}, replicates=8
    )
    assert "steps of method 'c' was 4" in run(tmp_path, status=2)
    run(tmp_path, "--recompute")
    redone = open_curve(folder, "c", "K")["estimate"].sel(model="thomas", n=2).squeeze()
    np.testing.assert_allclose(redone, direct[:, 1::2])
