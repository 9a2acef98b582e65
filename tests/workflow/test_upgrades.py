import json
import shutil

import numpy as np
import pytest
import xarray as xr

from pointstudy import open_cube, open_curve
from support import (
    GROWING,
    SMALL,
    STUDY,
    assert_same_bits,
    command,
    cube_in,
    files_in,
    pretending,
    run,
    with_start_up,
    write_study,
)

pytestmark = pytest.mark.slow


# What an upgrade of some package might do, in the processes that compute
CHANGED = """
import sys

if "pointstudy.runner.compute" in sys.orig_argv:
    from dataclasses import replace
    from pointstudy import Status
    from pointstudy.study.experiment import Experiment

    fit, simulate = Experiment.fit, Experiment.simulate

    def changed(self, label, pattern, replicate):
        found = fit(self, label, pattern, replicate)
        return replace(found, {change}) if label == "{label}" else found

    Experiment.fit = changed
    Experiment.simulate = lambda self, replicate: simulate(self, replicate + {shift})
"""
SCALED = "{0}={{key: value * {1} for key, value in found.{0}.items()}}"


def upgrade(folder, label="", change="message=''", shift=0):
    code = CHANGED.format(label=label, change=change, shift=shift)
    return pretending(folder / "site", "numba", "99.0", code)


@pytest.fixture
def stored(tmp_path, varied):
    shutil.copytree(varied, tmp_path, dirs_exist_ok=True)
    return tmp_path / SMALL


def test_versions_that_compute_the_same_go_on_and_are_recorded(tmp_path, stored):
    env = upgrade(tmp_path, "count", SCALED.format("estimates", "(1 + 1e-13)"))
    printed = run(tmp_path, "--replicates", 15, env=env)
    assert "→ 99.0" in printed
    usable = (cube_in(tmp_path)["status"][..., :12] == 1).sum("replicate")
    assert f"all {int(np.ceil(usable / 10).sum())} match" in printed
    assert "36 of 36 fits" in printed
    by = xr.open_zarr(stored / "cube.zarr", group="computed-by", consolidated=False)
    assert (by["history_entry"] == (xr.DataArray(np.arange(15), dims="replicate") >= 12)).all()
    assert cube_in(tmp_path).attrs["history"][1]["versions"]["numba"] == "99.0"
    old, new = command(tmp_path, "verify", SMALL).splitlines()[1:]
    assert old.startswith("144 fits by")
    assert new.startswith("36 fits by")
    assert "numba 99.0" in new
    assert "other versions" not in run(tmp_path, "--replicates", 16, env=env)


@pytest.mark.parametrize(
    ("label", "change", "fits"),
    [
        ("picky", SCALED.format("estimates", "(1 + 1e-7)"), 48),
        ("count", SCALED.format("std_errors", 1.01), 48),
        ("count", "intervals={}", 48),
        ("curves", SCALED.format("curves", 1.01), 48),
        ("curves", "status=Status.BOUNDARY", 48),
    ],
    ids=["estimate", "std_error", "interval", "curve", "status"],
)
def test_a_method_that_changed_stops_the_run(tmp_path, stored, label, change, fits):
    before, env = files_in(stored / "cube.zarr"), upgrade(tmp_path, label, change)
    last = run(tmp_path, "--replicates", 15, env=env, status=2).splitlines()[-1]
    assert f"--recompute to replace the results of {label!r}" in last
    assert last.count("recomputed fits of method") == 1
    assert files_in(stored / "cube.zarr") == before
    if label == "picky":
        assert f"{fits} of {fits} fits" in run(tmp_path, "--recompute", env=env)
        run(tmp_path, "--out", "fresh/results", env=env)
        assert_same_bits(cube_in(tmp_path), cube_in(tmp_path / "fresh"))


def test_other_patterns_stop_the_run_and_recompute_replaces_everything(tmp_path, stored):
    env = upgrade(tmp_path, shift=1)
    assert "the simulated patterns are not the same" in run(tmp_path, env=env, status=2)
    before = cube_in(tmp_path)["points"].values
    assert "144 of 144 fits" in run(tmp_path, "--recompute", env=env)
    np.testing.assert_array_equal(cube_in(tmp_path)["points"][..., :-1], before[..., 1:])


def test_a_method_that_was_left_out_is_checked_when_it_comes_back(tmp_path, stored):
    study, env = tmp_path / "study.yaml", upgrade(tmp_path, "count", "intervals={}")
    whole = study.read_text()
    study.write_text(whole.replace("  count: count\n", ""))
    assert "match" in run(tmp_path, env=env)
    study.write_text(whole)
    assert "method 'count' differ" in run(tmp_path, env=env, status=2)


def test_a_method_that_cannot_be_compared_does_not_pass(tmp_path, stored):
    env = upgrade(tmp_path, "count", "message=__import__('absent')")
    last = run(tmp_path, env=env, status=1).splitlines()[-1]
    assert "'count' could not be compared" in last
    assert "No module named 'absent'" in last


MENDED = """
import sys

if {"run", "pointstudy.runner.compute"} & set(sys.orig_argv):
    from pointstudy.methods.defaults import built_in_methods

    method = built_in_methods()["minimum_contrast"]
    method.revision += 1
    method.revision_reach = {
        **method.revision_reach, method.revision: lambda settings: "std_errors" in settings
    }
"""


def test_mending_intervals_stops_only_the_methods_that_asked_for_them(tmp_path):
    plain = STUDY["methods"]["mce"]
    methods = {"plain": plain, "se": plain | {"std_errors": True, "simulations": 20}}
    env = with_start_up(tmp_path / "site", MENDED)
    write_study(tmp_path, replicates=3, window={"n": 1}, methods=methods)
    run(tmp_path)
    last = run(tmp_path, env=env, status=2).splitlines()[-1]
    assert "method 'se' (minimum_contrast) is stored in revision" in last
    assert "'plain'" not in last
    write_study(tmp_path, replicates=4, window={"n": 1}, methods={"plain": plain})
    assert "2 of 2 fits" in run(tmp_path, env=env)
    write_study(tmp_path, replicates=4, window={"n": 1}, methods=methods)
    assert "8 of 8 fits" in run(tmp_path, "--recompute", env=env)


@pytest.mark.parametrize("fixture", ["format-1", "format-2"])
def test_a_cube_of_each_format_opens_whole_and_goes_on_growing(tmp_path, varied, fixture):
    for name in ("study.yaml", "mine.py"):
        shutil.copy(GROWING / name, tmp_path)
    cube = shutil.copytree(GROWING / fixture, tmp_path / SMALL / "cube.zarr")
    before, plain = cube_in(tmp_path), xr.open_zarr(cube, consolidated=False)
    for name in plain.data_vars:
        np.testing.assert_array_equal(before[name], plain[name])
    assert (before["status"] > 0).all()
    stored_curves = open_curve(tmp_path / SMALL, "curves", "K").load()

    printed = run(tmp_path, "--replicates", 14)
    # The release stored a missing package as the method's error.
    lacked = 10 if fixture == "format-1" else 0
    assert f"{24 + lacked} of {24 + lacked} fits" in printed
    assert ("trying 10 failed fit(s) again" in printed) == bool(lacked)
    after = cube_in(tmp_path)
    assert after.attrs["format_version"] == 2
    assert (after["status"] > 0).all()
    kept = before["status"] == 1
    for name in ("estimate", "seconds"):
        assert after[name][:, :, :, :12].where(kept).equals(before[name].where(kept))
    np.testing.assert_array_equal(after["status"][..., :12], cube_in(varied)["status"])
    grown, fresh = (open_curve(f / SMALL, "curves", "K") for f in (tmp_path, varied))
    np.testing.assert_array_equal(grown["estimate"][:, :, :12], stored_curves["estimate"])
    np.testing.assert_allclose(grown["estimate"][:, 0, :12], fresh["estimate"][:, 0], rtol=1e-12)
    # These cubes' default r_max grows with the window, and a new cube's does not.
    assert "default limits that grow with the window" in printed
    assert (grown["r"].max(), fresh["r"].max()) == (0.5, 0.25)
    np.testing.assert_allclose(grown["estimate"][:, 1, 12:, -1], np.pi * 0.5**2, rtol=0.2)
    assert ("stored in format 1" in command(tmp_path, "verify", SMALL)) == bool(lacked)


def test_format_1_with_several_versions_does_not_say_which_computed_what(tmp_path, stored):
    shutil.rmtree(stored)
    root = shutil.copytree(GROWING / "format-1", stored / "cube.zarr") / "zarr.json"
    content = json.loads(root.read_text())
    content["attributes"]["history"] *= 2
    root.write_text(json.dumps(content))
    run(tmp_path)
    assert "134 fits by one of several versions" in command(tmp_path, "verify", SMALL)
    assert len(open_cube(stored).attrs["history"]) == 3


def test_damage_does_not_hide_a_change_of_results(tmp_path, stored):
    env = upgrade(tmp_path, "count", SCALED.format("estimates", 2))
    for name in ("seconds", "upper", "points"):
        for chunk in (stored / "cube.zarr" / name).glob("c.*"):
            chunk.unlink()
    last = run(tmp_path, env=env, status=2).splitlines()[-1]
    assert last.endswith("--recompute to replace the results of 'count'")
    for chunk in (stored / "cube.zarr/estimate").glob("c.*"):
        chunk.unlink()
    assert "those that replace them may differ" in run(tmp_path, env=env)


def test_conversion_clears_machine_failures_of_an_unlisted_method_too(tmp_path, stored, varied):
    shutil.rmtree(stored)
    shutil.copytree(GROWING / "format-1", stored / "cube.zarr")
    whole = (study := tmp_path / "study.yaml").read_text()
    study.write_text(whole.replace("  picky: picky\n", ""))
    assert "failed fit(s) again" not in run(tmp_path)
    study.write_text(whole)
    assert "10 of 10 fits" in run(tmp_path)
    np.testing.assert_array_equal(cube_in(tmp_path)["status"], cube_in(varied)["status"])
