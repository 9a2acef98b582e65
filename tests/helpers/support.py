"""What the tests share: running the real command, and comparing cubes."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import psutil
import pytest
import yaml
import zarr

import warm_command
from pointstudy import InputError, Pattern, Window, core, open_cube, read_pattern
from pointstudy.core.compiling.cache import cache_folders
from pointstudy.readers.covariates.rasters import read_raster
from pointstudy.readers.lone_window import window_alone
from pointstudy.readers.reading import Reading

ROOT = Path(__file__).parents[2]
GROWING = ROOT / "tests/fixtures/growing"
CASES = ROOT / "tests/fixtures/cases"
BIN = Path(sys.executable).parent
COMMAND = str(BIN / "pointstudy")
UNIT = Window.rectangle(0, 1, 0, 1)
THOMAS = {"kappa": 50.0, "nu": 6.0, "sigma": 0.02}
SMOOTH_HAWKES = {"name": "hawkes", "temporal_kernel": "exponential", "spatial_kernel": "gaussian"}
SMALL = "results/small"

# Real patterns with spatstat's answers. They are under the GPL, and so not in this repository.
DATA = Path(os.environ.get("POINTSTUDY_TEST_DATA", ROOT.parent / "shared" / "data"))

STUDY = {
    "name": "small",
    "seed": 3,
    "replicates": 40,
    "model": {"name": "thomas", "parameters": {"kappa": [25, 50], "nu": 4, "sigma": 0.02}},
    "window": {"n": [1, 2]},
    "methods": {
        "mce": {"name": "minimum_contrast", "r_max": 0.2},
        "ple": {"name": "palm_likelihood", "radius": "5 * sigma"},
    },
}
POISSON = {"name": "poisson", "parameters": {"intensity": 30}}


def write_study(folder, plugin=None, **changes):
    study = STUDY | changes
    if plugin is not None:
        (folder / "mine.py").write_text(plugin)
        study["plugins"] = "mine.py"
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump(study, sort_keys=False, allow_unicode=True))
    return path


def command(folder, *arguments, status=0, env=None, prefix=()):
    """Run `pointstudy` to its end, and return what it printed, but for a slow step's progress."""
    words = [*prefix, COMMAND, *map(str, arguments)]
    if env is None and not prefix and warm_command.is_possible():
        ended, printed = warm_command.run(folder, words, timeout=600)
    else:
        done = subprocess.run(
            words,
            cwd=folder,
            env=os.environ | (env or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=600,
        )
        ended, printed = done.returncode, done.stdout
    assert ended == status, printed
    assert arguments[0] == "replay" or "Traceback" not in printed, printed
    return re.sub(r"(?m)^\d+ s: .*\n", "", printed)


def prose(printed):
    """Printed sentences without the line breaks that fit them to a width."""
    return " ".join(printed.split())


def run(folder, *options, **keywords):
    return command(folder, "run", "study.yaml", "--no-report", *options, **keywords)


def start(folder, *options, env=None):
    """A run in a process group of its own, which the test can signal."""
    return subprocess.Popen(
        [COMMAND, "run", "study.yaml", "--no-report", *map(str, options)],
        cwd=folder,
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.05)
    return result


def alive(processes):
    def running(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(running, processes))


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def cube_in(folder, name="small"):
    return open_cube(folder / "results" / name).load()


def stored_fits(folder):
    try:
        return int((open_cube(folder / "results/small")["status"] > 0).sum())
    except InputError:
        return 0


def assert_same_bits(first, second):
    """Wherever the cubes keep their cells, the cells of `second` are the same in `first`."""
    first = first.sel(
        {name: second[name].values for name in ("n", "method", "replicate", "parameter")}
    )
    if (index := first.indexes.get("scenario")) is not None and index.nlevels > 1:
        first = first.isel(scenario=index.get_indexer(second.indexes["scenario"]))
    for name in ("status", "points", "estimate", "std_error", "lower", "upper", "truth"):
        np.testing.assert_array_equal(first[name].values, second[name].values, name)


def assert_same_cubes(first, second):
    """Two studies' folders hold the same in every array but the times, and the same tables."""
    assert_same_bits(open_cube(first).load(), open_cube(second).load())
    ours, theirs = (zarr.open_group(folder / "cube.zarr", mode="r") for folder in (first, second))
    for name, array in theirs.members(max_depth=None):
        if isinstance(array, zarr.Array) and not name.startswith(("seconds", "computed-by")):
            np.testing.assert_array_equal(ours[name][:], array[:], name)
    np.testing.assert_array_equal(*(np.isnan(cube["seconds"][:]) for cube in (ours, theirs)))
    for table in second.glob("*.csv"):
        if table.name != "seconds.csv":
            assert (first / table.name).read_text() == table.read_text(), table.name


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def with_start_up(folder, code):
    """The environment of a command whose every Python process first runs this code."""
    folder.mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text(code)
    earlier = os.environ.get("PYTHONPATH")
    return {"PYTHONPATH": f"{folder}:{earlier}" if earlier else str(folder)}


def pretending(folder, package, version, code=""):
    """The environment of a command to which a package seems to have another version."""
    record = folder / f"{package}-{version}.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text(f"Name: {package}\nVersion: {version}\n")
    return with_start_up(folder, code)


def namespace(*options):
    """The prefix of a command that runs in namespaces of its own. Skips the test without them."""
    if subprocess.run(["sh", "-c", f"unshare {' '.join(options)} true"]).returncode:
        pytest.skip("this needs user namespaces")
    return ["unshare", *options]


def after_mounting(script):
    """The prefix of a command that alone sees what the script mounts."""
    return [*namespace("-rm"), "sh", "-ec", f'{script}; exec "$@"', "sh"]


def copy_warm_kernels(root):
    core.load()
    for folder in cache_folders():
        if folder.is_dir():
            shutil.copytree(folder, root / folder.name, dirs_exist_ok=True)


def need(tool):
    if (path := shutil.which(tool)) is None:
        missing = pytest.fail if os.environ.get("POINTSTUDY_TEST_TOOLS") else pytest.skip
        missing(f"{tool} is not installed")
    return path


def answers(name):
    if not DATA.is_dir():
        pytest.skip("spatstat's patterns are absent; point POINTSTUDY_TEST_DATA at them")
    return json.loads((DATA / "spatstat-answers.json").read_text())[name]


def noted(points, window="bbox", **options):
    """The pattern that is read, and all the notes on it as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        pattern = read_pattern(points, window, **options)
    return pattern, "\n".join(str(each.message) for each in caught)


def read_polygon(path):
    return window_alone(path, {}, Reading()).window


def raster_in(path):
    return read_raster(path, "z", Reading()).raster


def real_pattern(name):
    known = answers(name)
    if known["window"].endswith(".geojson"):
        window = read_polygon(DATA / known["window"])
    else:
        window = Window.rectangle(*map(float, known["window"].split(",")))
    return Pattern(
        window, *np.loadtxt(DATA / known["file"], delimiter=",", skiprows=1, usecols=(0, 1)).T
    )


def assert_mean(samples, expected, errors=4.0, slack=0.0):
    """The mean along the first axis is within `errors` Monte Carlo errors, plus a stated bias."""
    samples = np.asarray(samples, dtype=float)
    mcse = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    gap = np.abs(samples.mean(axis=0) - expected)
    assert np.all(gap <= errors * mcse + slack * np.abs(expected)), (
        f"the mean is {samples.mean(axis=0)}, with the error {mcse}, and should be {expected}"
    )
