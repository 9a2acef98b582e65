import json
import shutil

import numpy as np
import pytest

from damaging import as_format_1, damage
from pointstudy import InputError, open_cube
from support import (
    GROWING,
    POISSON,
    SMALL,
    STUDY,
    assert_same_cubes,
    command,
    cube_in,
    files_in,
    run,
    with_start_up,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def cube(tmp_path, varied):
    shutil.copytree(varied, tmp_path, dirs_exist_ok=True)
    return tmp_path / SMALL / "cube.zarr"


def assert_mended(folder, varied):
    assert "match their checksums" in command(folder, "verify", SMALL)
    assert_same_cubes(folder / SMALL, varied / SMALL)


@pytest.mark.parametrize(
    ("key", "kind", "cells", "fits"),
    [
        ("estimate/c.1.0.0.0.0", "lost", ["(intensity=40), n=1, method picky"], 36),
        ("status/c.0.1.0.0", "empty", ["(intensity=20), n=2, method count"], 36),
        ("points/c.1.1.0", "cut", ["(intensity=40), n=2, method curves"], 36),
        ("curves/2/K/estimate/c.0.0.0.0", "altered", ["(intensity=20), n=1, method curves"], 12),
        ("upper/c.0.0.0.0.0", "swapped", ["(intensity=20), n=1, method count"], 72),
    ],
)
def test_only_the_damaged_cells_are_recomputed(tmp_path, varied, cube, key, kind, cells, fits):
    before = cube_in(tmp_path)
    damage(cube / key, kind, np.random.default_rng(0))
    damaged = files_in(tmp_path / SMALL)
    printed = command(tmp_path, "verify", SMALL, status=1)
    assert all(f"{cell}: replicates 0–11" in printed for cell in cells)
    assert printed.count("replicates 0–11") == fits // 12
    assert key in command(tmp_path, "report", SMALL, status=2) or kind == "swapped"
    assert files_in(tmp_path / SMALL) == damaged

    printed = run(tmp_path)
    assert "the cube is damaged" in printed
    assert f"recomputing the {fits} fits" in printed
    assert f"{fits} of {fits} fits" in printed
    assert_mended(tmp_path, varied)
    assert (cube_in(tmp_path)["seconds"] == before["seconds"]).sum() in range(144 - fits, 144)


def test_a_damaged_manifest_metadata_and_truth_cost_no_fit(tmp_path, varied, cube):
    root = cube / "zarr.json"
    root.write_text(root.read_text().replace('"replicates": 12', '"replicates": 10'))
    (cube / "estimate/zarr.json").unlink()
    (cube / "file-checks/first/zarr.json").write_bytes(b"")
    assert cube_in(tmp_path).identical(cube_in(varied))
    assert "warning: " in command(tmp_path, "report", SMALL)
    (cube / "truth/c.0.0.0").unlink()
    assert "zarr.json is cut or altered" in command(tmp_path, "verify", SMALL, status=1)
    printed = run(tmp_path)
    assert "no fit is touched" in printed
    assert "Nothing to compute" in printed
    assert_mended(tmp_path, varied)


@pytest.mark.parametrize(
    ("lost", "message"),
    [
        (["zarr.json", "file-checks/spare/zarr.json"], "its manifest"),
        (["file-checks/first/zarr.json", "file-checks/second/zarr.json"], "its checksums"),
    ],
)
def test_what_cannot_be_checked_is_replaced_only_on_request(tmp_path, varied, cube, lost, message):
    for key in lost:
        (cube / key).unlink()
    left = files_in(cube)
    with pytest.raises(InputError, match=message):
        open_cube(cube)
    assert message in command(tmp_path, "verify", SMALL, status=1)
    assert "--recompute" in run(tmp_path, status=2)
    assert files_in(cube) == left
    assert "144 of 144 fits" in run(tmp_path, "--recompute")
    assert_mended(tmp_path, varied)


def test_damage_to_what_the_study_no_longer_lists_is_named_and_dropped(tmp_path, varied, cube):
    study = tmp_path / "study.yaml"
    whole = study.read_text()
    study.write_text(whole.replace("n: [1, 2]", "n: 1"))
    (cube / "lower/c.0.1.0.0.0").unlink()
    (cube / "truth/c.0.0.0").unlink()
    printed = run(tmp_path)
    assert "36 damaged fits that the study no longer asks for" in printed
    assert "true values of any cell that the study no longer lists" in printed
    study.write_text(whole)
    assert "36 of 36 fits" in run(tmp_path)
    assert_mended(tmp_path, varied)


def test_a_damaged_cube_of_format_1_is_mended(tmp_path, varied, cube):
    shutil.rmtree(tmp_path / SMALL)
    shutil.copytree(GROWING / "format-1", cube)
    assert "Format 1 has no checksums" in command(tmp_path, "verify", SMALL)
    (cube / "estimate/c.1.0.0.0.0").unlink()
    (cube / "seconds/c.0.1.0.0").write_bytes(b"")
    (cube / "curves/2/K/r/zarr.json").write_text("{")
    printed = command(tmp_path, "verify", SMALL, status=1)
    assert "(intensity=40), n=1, method count" in printed
    assert "(intensity=20), n=2, method count" in printed
    assert "is damaged" in command(tmp_path, "report", SMALL, status=2)
    assert "recomputing the 72 fits" in run(tmp_path)
    assert "match their checksums" in command(tmp_path, "verify", SMALL)
    found, expected = (cube_in(f).drop_vars("seconds") for f in (tmp_path, varied))
    for name in expected.data_vars:  # the fixture is from another machine
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-12)


def test_a_swap_in_format_1_stops_the_run_that_would_convert_it(tmp_path, cube):
    shutil.rmtree(tmp_path / SMALL)
    shutil.copytree(GROWING / "format-1", cube)
    damage(cube / "std_error/c.0.0.0.0.0", "swapped", np.random.default_rng(0))
    assert "recomputed fits of method 'count' differ" in run(tmp_path, status=2)


RECORDER = """
import json, os, sys

if "run" in sys.orig_argv:
    log = open(os.environ["LOG"], "a", buffering=1)
    real_sync = os.fsync

    def fsync(descriptor):
        real_sync(descriptor)
        log.write(json.dumps(["flush", os.readlink(f"/proc/self/fd/{descriptor}")]) + "\\n")

    def audit(event, arguments):
        if event == "os.rename":
            log.write(json.dumps(["rename", *map(os.path.realpath, arguments[:2])]) + "\\n")

    os.fsync = fsync
    sys.addaudithook(audit)
"""


def test_what_is_saved_is_on_the_device_before_anything_vouches_for_it(tmp_path, cube):
    shutil.rmtree(folder := tmp_path / SMALL)
    log = tmp_path / "log"
    run(tmp_path, env=with_start_up(tmp_path / "site", RECORDER) | {"LOG": str(log)})
    flushed, at_risk, safe = set(), set(), set()
    for event, *paths in map(json.loads, log.read_text().splitlines()):
        if event == "flush":
            flushed.add(paths[0])
            safe |= {path for path in at_risk if path.rpartition("/")[0] == paths[0]}
            at_risk -= safe
        elif paths[1].startswith(str(folder)):
            assert paths[0] in flushed
            if "/status/c." in paths[1]:
                assert all("/status/c." in path for path in at_risk)
            if paths[1].endswith(("cube.zarr/zarr.json", "second/zarr.json")):
                assert not at_risk
            at_risk.add(paths[1])
            safe.discard(paths[1])
    assert not at_risk
    assert safe >= {str(cube / key) for key in files_in(cube)} | {str(folder / "summary.csv")}


def test_checksums_from_before_a_growth_delete_nothing(tmp_path, varied, cube):
    run(tmp_path, "--replicates", 15)
    shutil.copytree(
        varied / SMALL / "cube.zarr/file-checks", cube / "file-checks", dirs_exist_ok=True
    )
    left = files_in(cube)
    assert "it has grown since the checksums" in run(tmp_path, status=2)
    assert files_in(cube) == left
    with pytest.raises(InputError, match="has grown"):
        open_cube(cube)


def test_format_1_shows_a_lost_chunk_that_held_part_of_each_fit(tmp_path):
    models = {"poisson": POISSON, "thomas": STUDY["model"]}
    methods = {
        "ml": {"name": "maximum_likelihood", "where": {"model": "poisson"}},
        "mce": STUDY["methods"]["mce"] | {"where": {"model": "thomas"}},
    }
    for count in (1, 2):
        study = {"name": "small", "replicates": 3}
        study["models"] = dict(list(models.items())[:count])
        study["methods"] = dict(list(methods.items())[:count])
        (tmp_path / "study.yaml").write_text(json.dumps(study))
        run(tmp_path)
    cube = tmp_path / SMALL / "cube.zarr"
    as_format_1(cube)
    assert "no damage found" in command(tmp_path, "verify", SMALL)
    (cube / "estimate/c.1.0.1.0.1").unlink()
    assert "method mce: replicates 0–2" in command(tmp_path, "verify", SMALL, status=1)
