import os

import pytest

from pointstudy.rbridge import session
from pointstudy.rbridge.process import PROGRAM_VARIABLE
from pointstudy.study import catalogue
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from support import POISSON, need

OTHER = "POINTSTUDY_TEST_OTHER_RSCRIPT"


def _use(program):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(PROGRAM_VARIABLE, program)
        session.close()
        catalogue._find.cache_clear()
        yield program
        session.close()


@pytest.fixture(scope="module")
def one_r():
    """The R on the PATH."""
    yield from _use(need("Rscript"))


@pytest.fixture(scope="module", params=["on the path", "other"])
def each_r(request):
    """The R on the PATH, and then a second one, with another version of spatstat."""
    program = "Rscript" if request.param == "on the path" else os.environ.get(OTHER, OTHER)
    yield from _use(need(program))


@pytest.fixture
def study_with(tmp_path):
    """Load a study whose plug-in is some R code. By default its one method is the function f."""

    def load(code, method=None, **keys):
        (tmp_path / "mine.R").write_text(code)
        study = {"model": POISSON, "methods": {"f": {"name": "f", **(method or {})}}}
        return load_study(study | {"plugins": tmp_path / "mine.R"} | keys)

    return load


@pytest.fixture
def experiment_with(study_with):
    def make(*arguments, **keys):
        study = study_with(*arguments, **keys)
        return Experiment(study.design, study.scenarios[0], study.sizes[-1])

    return make


@pytest.fixture
def fit_with(experiment_with):
    def fit(code, method=None, **keys):
        experiment = experiment_with(code, method, **keys)
        return experiment.fit("f", experiment.simulate(0), 0)

    return fit
