import shlex

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pointstudy
from exchange.made_up import imported, normal_fits
from pointstudy import InputError
from pointstudy.cli.commands import app
from pointstudy.workflow.exchange import export
from pointstudy.workflow.exchange.export import export_cube
from pointstudy.workflow.outputs import write_all
from support import prose, run, write_study

TABLES = ["summary.csv", "comparisons.csv", "asymptotics.csv", "verdicts.csv", "seconds.csv"]
FRAGILE = """
def fragile(pattern):
    if len(pattern) % 4 == 0:
        raise ValueError("=no, not this one")
    return {"intensity": 1.1 * len(pattern) / pattern.window.area}
"""


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Two models, failures, intervals, unequal replicates, and settings that no column holds."""
    folder = tmp_path_factory.mktemp("awkward")
    thomas = {"name": "thomas", "parameters": {"kappa": 30, "nu": 4, "sigma": 0.02}}
    write_study(
        folder,
        FRAGILE,
        model=None,
        models={
            "flat": {"name": "poisson", "parameters": {"intensity": [30, 60]}},
            "lumpy": thomas,
        },
        methods={
            "=mine, 2": {"name": "fragile", "n": [2]},
            "mle": {"name": "maximum_likelihood", "where": {"model": "flat"}},
            "mce": {"name": "minimum_contrast", "where": {"model": "lumpy"}, "only_first": 25},
        },
        replicates=60,
        precision={"until": "decided", "max_replicates": 120},
        analysis={"trim": [0.1, 0.2], "trim_rule": "tails"},
    )
    run(folder, "--workers", 1)
    return folder / "results/small"


def read_back(folder, path):
    words = shlex.split(export_cube(str(folder), path))[1:]
    app([*words, "--out", str(path.parent), "--no-report"], standalone_mode=False)
    return path.parent / path.stem


@pytest.mark.parametrize("suffix", ["csv", "parquet", "nc"])
def test_importing_an_export_gives_the_same_tables(awkward, tmp_path, suffix):
    again = read_back(awkward, tmp_path / f"again.{suffix}")
    for name in TABLES:
        assert (again / name).read_text() == (awkward / name).read_text(), name
    ours, theirs = (write_all(str(each), with_report=False).failures for each in (awkward, again))
    assert ours == theirs and "=no, not this one" in ours[0].message


@pytest.mark.parametrize("suffix", ["csv", "parquet", "nc"])
def test_an_import_with_gaps_survives_its_own_export(tmp_path, suffix):
    frame = pd.concat(normal_fits({"a": 1.0, "b": 2.0}, 40, par=k, **{"a law": "-x"}) for k in "uv")
    frame = frame.reset_index(drop=True).drop([5, 85, 50])
    frame.loc[[7, 12, 92], "b"] = np.nan
    imported(tmp_path, frame, parameter="par", by=["a law"])
    first = tmp_path / "results/fits"
    write_all(str(first), with_report=False)
    again = read_back(first, tmp_path / f"again.{suffix}")
    for name in TABLES:
        assert (again / name).read_text() == (first / name).read_text(), name


def test_a_score_stays_a_score_and_only_an_error_is_ranked(tmp_path):
    model = {"name": "ou_cox", "parameters": {"mean": 20, "variance": 100, "decay": 1}}
    methods = {
        label: {"name": name, "parameters": "truth", "steps": 20}
        for label, name in (("filter", "intensity_filter"), ("prior", "prior_mean"))
    }
    write_study(tmp_path, model=model, methods=methods, window={"t": [0, 10]}, replicates=60)
    printed = prose(run(tmp_path, "--workers", 1))
    assert "By the score path_error: filter is shown" in printed
    assert "The score band_coverage: Its mean is 0.9" in printed
    again = read_back(tmp_path / "results/small", tmp_path / "again.csv")
    assert (again / "verdicts.csv").read_text() == (
        tmp_path / "results/small/verdicts.csv"
    ).read_text()


def test_netcdf_holds_the_cube_with_its_curves(varied, tmp_path):
    folder = varied / "results/small"
    export_cube(str(folder), tmp_path / "cube.nc")
    cube = pointstudy.open_cube(folder)
    with xr.open_dataset(tmp_path / "cube.nc") as copy:
        for name in (*cube.data_vars, "intensity", "n", "method", "parameter"):
            np.testing.assert_array_equal(copy[name].values, cube[name].values)
        assert copy["status"].dtype == np.int8 and "intensity" in copy.coords
        xr.testing.assert_equal(
            pointstudy.summarise(copy)["value"].variable,
            pointstudy.summarise(cube)["value"].variable,
        )
    with xr.open_dataset(tmp_path / "cube.nc", group="curves/2/K") as curve:
        stored = pointstudy.open_curve(folder, curve.attrs["method"], "K")
        np.testing.assert_array_equal(curve["estimate"], stored["estimate"])


def test_rows_are_made_a_few_at_a_time(tmp_path, monkeypatch):
    frame = normal_fits({"a": 1.0}, 2500)
    results = imported(tmp_path, frame)
    monkeypatch.setattr(export, "_ROWS_AT_ONCE", 1000)
    parts = export.batches(results.stored.study_dataset(with_messages=True), results.study)
    assert [part["estimate"].size for part in parts] == [1000, 1000, 500]
    export_cube(str(tmp_path / "results/fits"), tmp_path / "all.parquet")
    np.testing.assert_array_equal(pd.read_parquet(tmp_path / "all.parquet").estimate, frame.b)


def test_an_export_needs_a_known_ending_and_spares_the_studys_tables(awkward, tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.parquet or \.nc"):
        export_cube(str(awkward), tmp_path / "x.xlsx")
    with pytest.raises(InputError, match="own tables"):
        export_cube(str(awkward), awkward / "summary.csv")
