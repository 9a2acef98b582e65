import json
import shutil

import numpy as np
import pytest
import xarray as xr

from pointstudy import InputError, open_cube, open_curve, summarise
from support import ROOT, command, cube_in

FIXTURE = ROOT / "tests/fixtures/format-1"


def test_plain_xarray_opens_the_cube(finished):
    cube = xr.open_zarr(finished / "results/small/cube.zarr", consolidated=False)
    fit = ("scenario", "n", "method", "replicate")
    assert cube["estimate"].dims == cube["std_error"].dims == (*fit, "parameter")
    assert cube["status"].dims == cube["seconds"].dims == fit
    assert cube["points"].dims == ("scenario", "n", "replicate")
    assert cube["truth"].values[1, 0].tolist() == [50, 4, 0.02]
    assert cube.coords["kappa"].values.tolist() == [25, 50]
    assert cube["status"].dtype.kind == cube["points"].dtype.kind == "i"
    assert (
        cube["status"].flag_meanings
        == "pending ok boundary not_converged too_few_points error timeout"
    )
    assert cube.attrs["format_version"] == 2
    assert cube.attrs["study"]["design"]["seed"] == 3
    assert cube.attrs["versions"]["numpy"] == np.__version__
    chosen = cube_in(finished).sel(kappa=50, n=2, method="ple")["estimate"].squeeze()
    np.testing.assert_array_equal(chosen, cube["estimate"][1, 1, 1])


def test_method_selects_a_label_wherever_users_would_write_it(finished):
    cube = open_cube(finished / "results/small")
    for selectable in (cube, cube.estimate, cube.isel(n=0)["status"], summarise(cube)["value"]):
        assert selectable.sel(method="ple")["method"].item() == "ple"
        assert selectable.sel(method=["mce"]).sizes["method"] == 1
    assert cube.sel(n=1.9, method="nearest")["n"] == 2
    with pytest.raises(KeyError):
        cube.sel(method="absent")


def test_a_cube_of_format_1_opens_whole(tmp_path):
    """The fixture is never regenerated: every later version must read it."""
    cube, expected = open_cube(FIXTURE), json.loads((FIXTURE / "contents.json").read_text())
    for name, values in expected["cube"].items():
        np.testing.assert_array_equal(
            cube[name].values, np.array(values, dtype=cube[name].dtype), name
        )
    for method, curve, values in expected["curves"]:
        np.testing.assert_array_equal(open_curve(FIXTURE, method, curve)["estimate"], values)
    assert summarise(cube)["failed"].sum() == (cube["status"] > 2).sum() > 0
    shutil.copytree(FIXTURE, tmp_path / "old")
    assert "an odd count" in command(tmp_path, "status", "old")
    command(tmp_path, "report", "old")
    assert "an odd count" in (tmp_path / "old/report.html").read_text()


def test_a_newer_format_is_refused(tmp_path):
    root = shutil.copytree(FIXTURE / "cube.zarr", tmp_path / "cube.zarr") / "zarr.json"
    root.write_text(root.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(InputError, match="needs a newer pointstudy"):
        open_cube(tmp_path)
