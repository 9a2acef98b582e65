"""A temporary working folder for the docstring examples that run a study or open its results."""

import doctest
from contextlib import chdir

import pytest

WRITES_RESULTS = "pointstudy.api.studies.run"
READ_RESULTS = {
    "pointstudy.analysis.summary.summarise",
    "pointstudy.cube.opening.open_cube",
    "pointstudy.cube.opening.open_curve",
}


@pytest.fixture(scope="session")
def example_results(tmp_path_factory):
    """A folder in which the example of `run` has run, for the examples that read its results."""
    from pointstudy import run

    folder = tmp_path_factory.mktemp("examples")
    examples = doctest.DocTestParser().get_examples(run.__doc__)
    with chdir(folder):
        exec("".join(example.source for example in examples), {})
    return folder


@pytest.fixture(autouse=True)
def _working_folder_of_examples(request):
    fixture = request.getfixturevalue
    if request.node.name == WRITES_RESULTS:
        fixture("monkeypatch").chdir(fixture("tmp_path"))
    elif request.node.name in READ_RESULTS or request.node.name.startswith("pointstudy.plot."):
        fixture("monkeypatch").chdir(fixture("example_results"))
