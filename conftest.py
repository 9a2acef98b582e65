"""A temporary working folder for the docstring examples that run a study or open its results."""

import doctest

import pytest

WRITES_RESULTS = "pointstudy.api.run"
READ_RESULTS = {
    "pointstudy.analysis.summary.summarise",
    "pointstudy.cube.opening.open_cube",
    "pointstudy.cube.opening.open_curve",
}


@pytest.fixture(scope="session")
def examples_folder(tmp_path_factory):
    """These examples share one folder, so that the study is computed only once."""
    return tmp_path_factory.mktemp("examples")


@pytest.fixture(autouse=True)
def _results_for_examples(request):
    """Work in that folder. An example that reads results finds those of `run`'s own example."""
    name = request.node.name
    if name != WRITES_RESULTS and name not in READ_RESULTS:
        return
    folder = request.getfixturevalue("examples_folder")
    request.getfixturevalue("monkeypatch").chdir(folder)
    if name in READ_RESULTS and not (folder / "results").exists():
        from pointstudy import run

        examples = doctest.DocTestParser().get_examples(run.__doc__)
        exec("".join(example.source for example in examples), {})
