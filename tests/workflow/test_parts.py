"""`run --part` and `merge`, against a single run of the same study."""

import shutil
import signal

import numpy as np
import pytest

from counted import FITS, METHODS, calls, merge, part, single_run, write_counted
from damaging import damage
from pointstudy import RunError, open_cube
from pointstudy.cube.files import storage
from pointstudy.workflow import drive
from pointstudy.workflow.session import Session
from support import (
    GROWING,
    SMALL,
    assert_same_bits,
    assert_same_cubes,
    command,
    cube_in,
    files_in,
    pretending,
    run,
    start,
    wait_for,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    """A folder in which three parts have run, all at once."""
    folder = write_counted(tmp_path_factory.mktemp("parts"))
    env = {"CALLS": str(folder / "calls")}
    for process in [start(folder, "--workers", 1, "--part", f"{k}/3", env=env) for k in (3, 1, 2)]:
        assert "is done" in process.communicate()[0]
    assert calls(folder) == FITS
    return folder


@pytest.fixture
def folder(tmp_path, computed):
    return shutil.copytree(computed, tmp_path / "my $HOME's copy")


def journal(folder, number):
    (path,) = (folder / SMALL / f"parts/{number}-of-3").iterdir()
    return path


def test_merged_parts_are_a_single_run(folder, counted):
    assert "no cube until `pointstudy merge`" in command(folder, "report", SMALL, status=2)
    assert "ready to merge" in command(folder, "status", SMALL)
    assert "Report: results/small/report.html" in command(folder, "merge", SMALL)
    assert_same_cubes(folder / SMALL, counted)
    assert not (folder / SMALL / "parts").exists()
    assert "Nothing to compute" in part(folder, "2/3")
    merge(folder)
    assert "Nothing to compute" in run(folder)
    assert_same_cubes(folder / SMALL, counted)


def test_what_is_missing_or_damaged_is_named_and_alone_computed(folder, counted):
    shutil.rmtree(journal(folder, 1).parent)
    content = (path := journal(folder, 3)).read_bytes()
    last_fits = content.rindex(b"\npointstudy record") - 5
    path.write_bytes(content[:last_fits] + b"?" + content[last_fits + 1 :])
    assert "part 1/3 is missing; part 3/3 is damaged" in merge(folder, status=1)
    assert not (folder / SMALL / "summary.csv").exists()
    assert "damaged" in part(folder, "3/3")
    assert 0 < calls(folder) < FITS / 3
    assert "lacking: part 1/3 is missing. " in merge(folder, status=1)
    part(folder, "1/3")
    assert calls(folder) == FITS / 3
    merge(folder)
    assert_same_cubes(folder / SMALL, counted)


def test_a_plain_run_finishes_what_parts_left(folder, counted):
    damage(journal(folder, 2), "empty", np.random.default_rng(0))
    assert "2-of-3 is damaged" in run(folder, env={"CALLS": str(folder / "calls")})
    assert calls(folder) == FITS / 3
    assert_same_cubes(folder / SMALL, counted)


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_a_part_that_is_stopped_resumes(folder, counted, ending):
    shutil.rmtree(journal(folder, 2).parent)
    process = start(folder, "--workers", 1, "--part", "2/3", env={"GATE": str(folder / "gate")})
    wait_for((folder / "waiting-here").exists)
    process.send_signal(ending)
    process.communicate()
    assert "part 2/3 is unfinished" in merge(folder, status=1)
    part(folder, "2/3")
    merge(folder)
    assert_same_cubes(folder / SMALL, counted)


def test_a_merge_that_is_cut_off_before_any_write_can_be_repeated(folder, counted, monkeypatch):
    write, left = storage.Folder.write, [0]

    def failing(self, changes):
        left[0] -= 1
        if left[0] < 0:
            raise OSError("cut off")
        write(self, changes)

    monkeypatch.setattr(storage.Folder, "write", failing)
    monkeypatch.setattr(Session, "take_signals", lambda _: None)
    monkeypatch.setattr(Session, "write_all", lambda *_: None)
    for writes in range(100):
        copy = shutil.copytree(folder / SMALL, folder / str(writes))
        left[0] = writes
        try:
            drive.merge(copy, with_report=False)
            break
        except RunError:
            left[0] = 1000
        drive.merge(copy, with_report=False)
        assert_same_bits(open_cube(copy).load(), open_cube(counted).load())
    assert 10 < writes < 99


def test_a_study_that_grows_and_is_split_anew_computes_only_what_is_missing(folder, tmp_path):
    shutil.rmtree(journal(folder, 2).parent)
    model = {"name": "poisson", "parameters": {"intensity": [30, 20, 40]}}
    grown = {"replicates": 30, "model": model, "methods": dict(reversed(METHODS.items()))}
    write_counted(folder, **grown)
    part(folder, "1/2")
    part(folder, "2/2")
    assert calls(folder) == 180 - 2 * FITS / 3
    merge(folder)
    assert_same_cubes(folder / SMALL, single_run(tmp_path / "single", **grown))

    write_counted(folder, **grown | {"replicates": 40})
    for which in ("1/2", "2/2"):
        part(folder, which)
        assert calls(folder) == 30
    merge(folder)
    assert int((cube_in(folder)["status"].sel(method="counted") == 1).sum()) == 240


def test_a_part_of_another_design_is_named_and_kept(folder, counted):
    assert "from another design" in part(folder, "2/3", "--seed", 9)
    before = files_in(folder / SMALL)
    printed = merge(folder, status=2)
    assert "part 2/3 ran with another design (the seed was 3 and is now 9)" in printed
    assert files_in(folder / SMALL) == before
    part(folder, "2/3", "--replicates", 30)
    assert "part 2/3 ran with another version of the study file" in merge(folder, status=2)
    assert "Nothing to compute" in part(folder, "2/3")
    assert "2 file(s) of parts hold fits that this version" in merge(folder)
    assert_same_cubes(folder / SMALL, counted)
    calls(folder)
    part(folder, "2/3", "--seed", 9, "--recompute")
    assert calls(folder) == 0


def test_only_recompute_lets_parts_replace_the_cube_that_they_saw(folder, tmp_path):
    merge(folder)
    changed = {"methods": METHODS | {"counted": {"name": "counted", "shift": 1}}}
    write_counted(folder, **changed)
    assert "shift of method 'counted' was" in part(folder, "1/1", status=2)
    assert f"Computed {FITS} fits" in part(folder, "1/1", "--recompute")
    other = shutil.copytree(folder, tmp_path / "other")
    merge(folder)
    assert_same_cubes(folder / SMALL, single_run(tmp_path / "single", **changed))

    (other / SMALL / "parts").rename(other / "aside")
    run(write_counted(other, replicates=25))
    (other / "aside").rename(other / SMALL / "parts")
    assert "the cube is of another design than part 1/1" in merge(other, status=2)


def test_a_part_under_other_versions_is_named_and_not_mixed_in(folder, tmp_path):
    shutil.rmtree(journal(folder, 1).parent)
    part(folder, "1/3", env=pretending(tmp_path / "old", "shapely", "2.0.0"))
    assert "part 1/3 is from other versions (shapely 2.0.0, where" in merge(folder, status=1)


def test_failures_of_the_machine_stay_pending_and_others_can_be_tried_again(tmp_path, counted):
    write_counted(tmp_path)
    assert "the machine failed" in part(tmp_path, "1/2", env={"SHORT": "1"}, status=1)
    for which in ("1/2", "2/2"):
        part(tmp_path, which, env={"FLAKY": "1"})
    merge(tmp_path)
    failed = int((cube_in(tmp_path)["status"].sel(method="counted") != 1).sum())
    calls(tmp_path)
    part(tmp_path, "1/1", "--retry-failed")
    assert calls(tmp_path) == failed > 0
    merge(tmp_path)
    assert_same_cubes(tmp_path / SMALL, counted)


@pytest.mark.parametrize(
    "precision",
    [
        {"measure": "rel_bias", "mcse": 0.025, "max_replicates": 90},
        {"until": "decided", "max_replicates": 90},
    ],
)
def test_precision_goes_in_rounds_to_the_same_end(tmp_path, precision):
    study = {"precision": precision, "methods": {"counted": "counted"}}
    write_counted(tmp_path, **study)
    for status in (1, 1, 0):
        part(tmp_path, "1/2")
        part(tmp_path, "2/2")
        assert ("asks for another round" in merge(tmp_path, status=status)) == bool(status)
    assert_same_cubes(tmp_path / SMALL, single_run(tmp_path / "single", **study))
    assert calls(tmp_path) == cube_in(tmp_path)["wanted"].sum()


def test_parts_grow_a_cube_of_the_first_release(tmp_path, varied):
    for name in ("study.yaml", "mine.py"):
        shutil.copy(GROWING / name, tmp_path)
    shutil.copytree(GROWING / "format-1", tmp_path / SMALL / "cube.zarr")
    before = files_in(tmp_path / SMALL / "cube.zarr")
    assert "match" in part(tmp_path, "1/1")
    assert files_in(tmp_path / SMALL / "cube.zarr") == before
    merge(tmp_path)
    assert_same_bits(cube_in(tmp_path), cube_in(varied))


def test_bad_input(tmp_path):
    write_counted(tmp_path)
    assert "--part must be I/N" in part(tmp_path, "0/3", status=2)
    assert "leave out" in run(tmp_path, "--part", "1/2", "--scheduler", "localhost:1", status=2)
    assert "no parts here" in merge(tmp_path, status=2)
    assert not (tmp_path / "results").exists()
