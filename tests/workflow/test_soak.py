"""Kills, damage and growth in a seeded mix. POINTSTUDY_TEST_SOAKS=20 tries more seeds."""

import os
import signal
import time
from contextlib import suppress

import numpy as np
import pytest
import yaml

from damaging import KINDS, damage
from pointstudy import InputError, open_cube
from support import GROWING, SMALL, assert_same_cubes, command, run, start, wait_for

pytestmark = pytest.mark.slow

ROUNDS = 9
# The pause makes a run last for several saves, and changes no result.
PAUSING = """

def slow(pattern, rng):
    __import__("time").sleep(float(os.environ.get("PAUSE", 0)))
    return {"intensity": len(pattern) + rng.random()}
"""
METHODS = {
    "slow": "slow",
    "count": "count",
    "curves": {"name": "second_order_curves", "steps": 3},
    "picky": "picky",
}
SMALLEST = {"replicates": 2, "intensities": 1, "sizes": 1, "methods": 2}
LARGEST = {"replicates": 5, "intensities": 3, "sizes": 2, "methods": 4}


def write(folder, steps):
    study = {
        "name": "small",
        "replicates": 30 * steps["replicates"],
        "plugins": "mine.py",
        "model": {
            "name": "poisson",
            "parameters": {"intensity": [20, 30, 40][: steps["intensities"]]},
        },
        "window": {"n": [1, 2][: steps["sizes"]]},
        "methods": dict(list(METHODS.items())[: steps["methods"]]),
    }
    (folder / "mine.py").write_text((GROWING / "mine.py").read_text() + PAUSING)
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    write(folder := tmp_path_factory.mktemp("unbroken"), LARGEST)
    run(folder)
    return folder / SMALL


def saves_begun(cube):
    with suppress(OSError):
        return (cube / "file-checks/first/zarr.json").read_bytes()


def run_until_killed(folder, rng):
    """It dies during or soon after one of its first saves. False if it finished before."""
    cube = folder / SMALL / "cube.zarr"
    process = start(folder, "--workers", rng.integers(1, 3), env={"PAUSE": "0.04"})
    for _ in range(rng.integers(1, 6)):
        seen = saves_begun(cube)
        wait_for(lambda seen=seen: saves_begun(cube) != seen or process.poll() is not None)
    time.sleep(rng.choice([0, 0.01, 0.05, 0.5]))
    kill = rng.choice([os.kill, os.killpg])
    if process.poll() is None:
        kill(process.pid, signal.SIGKILL)
    printed = process.communicate()[0]
    assert process.returncode in (0, -signal.SIGKILL), printed
    return process.returncode != 0


def harm(cube, rng):
    """Up to three chunks and one file of metadata. Its spare copy stays, or nothing could help."""
    chunks = sorted(cube.rglob("c.*"))
    metadata = [path for path in sorted(cube.rglob("zarr.json")) if "file-checks" not in path.parts]
    victims = [*rng.choice(chunks, rng.integers(1, 4), replace=False), rng.choice(metadata)]
    for path in victims:
        damage(path, rng.choice(KINDS), rng)


def assert_right_or_refused(folder, unbroken):
    """Every fit that can be read at all is that of the unbroken run."""
    try:
        found = open_cube(folder).load()
    except InputError as error:
        assert "is damaged" in str(error)
        return
    expected = open_cube(unbroken).isel({key: slice(size) for key, size in found.sizes.items()})
    stored = found["status"].values > 0
    for name in ("status", "estimate", "std_error", "lower", "upper"):
        np.testing.assert_array_equal(found[name].values[stored], expected[name].values[stored])


@pytest.mark.parametrize("seed", range(int(os.environ.get("POINTSTUDY_TEST_SOAKS", "1"))))
def test_kills_damage_and_growth_end_in_the_bits_of_an_unbroken_run(tmp_path, unbroken, seed):
    rng, steps, kills = np.random.default_rng(seed), dict(SMALLEST), 0
    for _ in range(ROUNDS):
        write(tmp_path, steps)
        kills += run_until_killed(tmp_path, rng)
        if (tmp_path / SMALL / "cube.zarr/file-checks/second/zarr.json").exists():
            assert_right_or_refused(tmp_path / SMALL, unbroken)
            if rng.random() < 0.7:
                harm(tmp_path / SMALL / "cube.zarr", rng)
                assert_right_or_refused(tmp_path / SMALL, unbroken)
        for axis in rng.choice(list(steps), 2):
            steps[axis] = min(steps[axis] + 1, LARGEST[axis])
    assert kills >= 3
    write(tmp_path, LARGEST)
    run(tmp_path)
    assert "match their checksums" in command(tmp_path, "verify", SMALL)
    assert_same_cubes(tmp_path / SMALL, unbroken)
