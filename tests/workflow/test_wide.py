"""Many small scenarios go to the workers, the cube and the tables together."""

import numpy as np
import pytest
import xarray as xr

from pointstudy.analysis import blocks
from pointstudy.analysis.parallel import helpers
from pointstudy.analysis.parallel.pieces import ANALYSES
from pointstudy.analysis.results import Results
from pointstudy.cube.opening import open_checked
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from support import cube_in, run, write_study

PARAMETERS = {"kappa": list(range(2, 62, 2)), "nu": [1, 4], "sigma": 0.02}
METHODS = {
    "mce": {"name": "minimum_contrast", "r_max": 0.2},
    "ple": {"name": "palm_likelihood", "radius": 0.1, "where": {"nu": 4}},
}


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wide")
    model = {"name": "thomas", "parameters": PARAMETERS}
    write_study(folder, model=model, methods=METHODS, replicates=25)
    run(folder, "--workers", 2)
    return folder


def test_every_fit_is_in_its_own_cell(wide):
    study, cube = load_study(wide / "study.yaml"), cube_in(wide).load()
    assert {1, 2, 4} <= set(np.unique(cube["status"]))
    for scenario in study.scenarios:
        experiment = Experiment(study.design, scenario, 2)
        for replicate in (0, 24):
            pattern = experiment.simulate(replicate)
            for label in METHODS if scenario["nu"] == 4 else ["mce"]:
                fit = experiment.fit(label, pattern, replicate)
                cell = cube.sel(**scenario, n=2, method=label, replicate=replicate)
                assert (cell["points"], cell["status"]) == (len(pattern), fit.status)
                stored = cell["estimate"].sel(parameter=list(fit.estimates))
                assert stored.values.ravel().tolist() == list(fit.estimates.values())


def assert_same(found, expected):
    if isinstance(expected, list):
        np.testing.assert_equal(found, expected)
    else:
        assert type(found) is type(expected)
        xr.testing.assert_identical(found, expected)


@pytest.mark.slow
def test_helpers_and_slabs_give_the_analyses_of_single_blocks(wide, monkeypatch):
    stored = open_checked(wide / "results/small")
    cube, study = stored.study_dataset(), stored.manifest.study
    by_helpers = helpers.analyse(stored, 2)
    for name, analysis in ANALYSES.items():
        monkeypatch.setattr(blocks, "_VALUES_IN_A_SLAB", 0)
        expected = analysis(cube, study)
        assert_same(by_helpers[name], expected)
        monkeypatch.setattr(blocks, "_VALUES_IN_A_SLAB", 2500)
        assert_same(analysis(cube, study), expected)


def test_the_driver_does_what_helpers_fail_to(wide, monkeypatch):
    stored = open_checked(wide / "results/small")
    monkeypatch.setattr(helpers, "WORTHWHILE_SECONDS", 0)
    monkeypatch.setattr(helpers.sys, "executable", "false")
    assert helpers.analyse(stored, 2) == {}
    assert_same(Results(stored, cores=2).timing, Results(stored).timing)
