import pytest
from hypothesis import settings

from support import command, write_study

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A folder in which the small study has run, on one worker. Tests must not change it."""
    folder = tmp_path_factory.mktemp("finished")
    write_study(folder)
    (folder / "printed.txt").write_text(command(folder, "run", "study.yaml", "--workers", 1))
    return folder
