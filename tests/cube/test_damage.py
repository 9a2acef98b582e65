"""Every file of a cube, damaged in every way."""

import shutil
import warnings

import numpy as np
import pytest

from damaging import KINDS, damage
from pointstudy import InputError, open_cube, open_curve
from pointstudy.cube.integrity.damage import find_damage
from pointstudy.cube.opening import find_cube
from support import GROWING, files_in


def everything(path):
    return open_cube(path).load(), open_curve(path, "curves", "K").load()


def damaged_in_turn(cube, keys, kind):
    rng, sound = np.random.default_rng(KINDS.index(kind)), files_in(cube)
    for key in keys:
        changed = [path.relative_to(cube).as_posix() for path in damage(cube / key, kind, rng)]
        yield set(changed)
        for each in changed:
            (cube / each).write_bytes(sound[each])


def reads_the_same_or_complains(cube, expected):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            found = everything(cube)
        except InputError as error:
            return "is damaged" in str(error) or "needs a newer" in str(error)
    return bool(said) or all(a.identical(b) for a, b in zip(found, expected, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_damage_to_any_file_is_found_and_changes_no_number(tmp_path, kind):
    cube = shutil.copytree(GROWING / "format-2", tmp_path / "cube.zarr")
    expected = everything(cube)
    assert not find_damage(find_cube(cube)).findings
    for changed in damaged_in_turn(cube, sorted(files_in(cube)), kind):
        assert {each.key for each in find_damage(find_cube(cube)).findings} == changed
        assert reads_the_same_or_complains(cube, expected), changed


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["lost", "empty", "cut"])
def test_format_1_shows_every_chunk_that_is_lost_empty_or_cut(tmp_path, kind):
    """But for the loss of a standard error that no setting asked for, and of a curve's truth."""
    cube = shutil.copytree(GROWING / "format-1", tmp_path / "cube.zarr")
    expected = everything(cube)
    assert not find_damage(find_cube(cube)).findings
    unseen = ("std_error/", "curves/2/K/truth/") if kind == "lost" else ()
    chunks = [key for key in sorted(files_in(cube)) if "/c." in key and not key.startswith(unseen)]
    assert len(chunks) > 40
    for changed in damaged_in_turn(cube, chunks, kind):
        assert {each.key for each in find_damage(find_cube(cube)).findings} == changed
        assert reads_the_same_or_complains(cube, expected), changed


def test_format_1_shows_a_manifest_that_its_coordinates_contradict(tmp_path):
    root = shutil.copytree(GROWING / "format-1", tmp_path / "cube.zarr") / "zarr.json"
    root.write_text(root.read_text().replace('"intensity": 40.0', '"intensity": 41.0'))
    with pytest.raises(InputError, match=r"intensity/c\.0 contradicts"):
        open_cube(tmp_path)
    root.write_text(root.read_text().replace('"contents"', '"contentz"'))
    with pytest.raises(InputError, match=r"its manifest, zarr\.json, is lost or altered"):
        open_cube(tmp_path)


def test_a_chunk_where_none_was_written_is_damage_but_other_files_are_not(tmp_path):
    cube = shutil.copytree(GROWING / "format-2", tmp_path / "cube.zarr")
    for name in ("notes.txt", "estimate/.DS_Store", "status/c.0.0.0.0~"):
        (cube / name).write_text("mine")
    assert not find_damage(find_cube(cube)).findings
    shutil.copy(cube / "status/c.0.0.0.0", cube / "status/c.0.0.0.1")
    found = find_damage(find_cube(cube))
    assert list(map(str, found.findings)) == ["status/c.0.0.0.1 is not among the checksums"]
    assert not found.fits
