import math
import os
import signal
import time
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pytest

from support import (
    POISSON,
    alive,
    assert_same_bits,
    command,
    cube_in,
    files_in,
    namespace,
    run,
    start,
    stored_fits,
    wait_for,
    write_study,
)

pytestmark = pytest.mark.slow

# Slow while PAUSE is set, so that a run is sure to be caught in the middle.
SLOW = """
import os, time

def slow(pattern, rng):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return {"intensity": len(pattern) + rng.random()}
"""


def write_slow(folder, replicates=3000, sizes=(1, 2), plugin=SLOW):
    write_study(
        folder,
        plugin,
        model=POISSON,
        replicates=replicates,
        window={"n": list(sizes)},
        methods={"slow": "slow"},
    )


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    write_slow(folder := tmp_path_factory.mktemp("unbroken"))
    run(folder)
    return folder


def touched_since(cube, moment):
    return any(path.is_dir() and path.stat().st_mtime > moment for path in cube.glob("*"))


def test_kills_at_seeded_moments_change_nothing(tmp_path, unbroken):
    rng, counts = np.random.default_rng(0), []
    for attempt in range(12):
        write_slow(tmp_path, min(1000 + 250 * attempt, 3000), (2,) if attempt < 5 else (1, 2))
        began, process = time.time(), start(tmp_path, env={"PAUSE": "0.01"})
        if attempt % 3:  # just as the cube is being made or grown
            wait_for(partial(touched_since, tmp_path / "results/small/cube.zarr", began))
            time.sleep(rng.uniform(0, 0.1))
        else:
            time.sleep(rng.uniform(0, 3))
            if attempt % 2:
                wait_for(lambda: stored_fits(tmp_path) > counts[-1])
        assert process.poll() is None, process.stdout.read()
        children = psutil.Process(process.pid).children(recursive=True)
        (os.killpg if rng.random() < 0.5 else os.kill)(process.pid, signal.SIGKILL)
        process.communicate()
        wait_for(lambda children=children: not alive(children), 20)
        counts.append(stored_fits(tmp_path))
    assert counts == sorted(counts)
    assert f"of {6000 - counts[-1]:,} fits" in run(tmp_path)
    assert 0 < counts[-1] < 6000
    assert_same_bits(cube_in(tmp_path), cube_in(unbroken))
    assert (tmp_path / "results/small/summary.csv").read_text() == (
        unbroken / "results/small/summary.csv"
    ).read_text()


@pytest.mark.parametrize("how", ["ctrl-c", "sigterm"])
def test_a_signal_saves_stops_and_leaves_a_partial_cube(tmp_path, unbroken, how):
    write_slow(tmp_path)
    process = start(tmp_path, env={"PAUSE": "0.05"})
    seen = wait_for(lambda: stored_fits(tmp_path))
    driver = psutil.Process(process.pid)
    children = driver.children(recursive=True)
    listening = [
        c for p in (driver, *children) for c in p.net_connections() if c.status == "LISTEN"
    ]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
    if how == "ctrl-c":
        assert f"another run (process {process.pid}" in run(tmp_path, status=1)
        assert "partial" in command(tmp_path, "status", "results/small")
        os.killpg(process.pid, signal.SIGINT)
    else:
        process.terminate()
    printed = process.communicate(timeout=60)[0]
    assert process.returncode == 1
    assert printed.splitlines()[-1].startswith("error: stopped"), printed
    assert "Traceback" not in printed
    wait_for(lambda: not alive(children), 5)
    assert seen <= (saved := stored_fits(tmp_path)) < 6000

    if how == "sigterm":
        command(tmp_path, "report", "results/small")
        assert (
            f"{6000 - saved:,} of 6,000 fits are still pending"
            in (tmp_path / "results/small/report.html").read_text()
        )
        assert pd.read_csv(tmp_path / "results/small/summary.csv")["partial"].all()
    run(tmp_path)
    assert_same_bits(cube_in(tmp_path), cube_in(unbroken))
    assert "partial" not in pd.read_csv(tmp_path / "results/small/summary.csv")


def test_crashes_and_hangs_cost_one_fit_each(tmp_path):
    plugin = """
import ctypes, os, time

def rogue(pattern):
    if len(pattern) == 25:
        ctypes.string_at(0)
    if len(pattern) == 26:
        os._exit(3)
    if len(pattern) == 36 and "CALM" not in os.environ:
        ctypes.PyDLL(None).sleep(600)  # holds the interpreter, as compiled code can
    return {"intensity": len(pattern)}
"""
    study = {
        "model": POISSON,
        "window": {"n": 1},
        "replicates": 80,
        "methods": {"rogue": "rogue", "mle": "maximum_likelihood"},
    }
    write_study(tmp_path, plugin, timeout=1, **study)
    run(tmp_path)
    cube = cube_in(tmp_path).squeeze()
    points = cube["points"].values
    assert {25, 26, 36} <= set(points)
    expected = np.select([np.isin(points, [25, 26]), points == 36], [5, 6], 1)
    np.testing.assert_array_equal(cube["status"], [expected, np.ones(80)])
    status = command(tmp_path, "status", "results/small")
    assert all(text in status for text in ("signal 11", "exited with status 3", "timeout of 1 s"))

    write_study(tmp_path, plugin, timeout=60, **study)
    assert f"of {np.sum(points == 36)} fits" in run(tmp_path, env={"CALM": "1"})
    assert cube_in(tmp_path)["status"].max() == 5


def test_a_crash_or_a_hang_in_a_group_is_put_down_to_its_own_fit(tmp_path):
    plugin = """
import ctypes
from pointstudy.models.cluster.neyman_scott import Thomas

class Rogue(Thomas):
    name = "rogue"

    def doubt(self, estimates, pattern):
        if len(pattern) % 40 == 0:
            ctypes.string_at(0)
        if len(pattern) % 40 == 1:
            ctypes.PyDLL(None).sleep(600)
        if len(pattern) % 40 == 2:
            raise ValueError("planted")
        return "doubted" if len(pattern) % 40 == 3 else ""
"""
    model = {"name": "rogue", "parameters": {"kappa": 50, "nu": 6, "sigma": 0.02}}
    study = {"window": {"n": 1}, "replicates": 150, "methods": {"mce": "minimum_contrast"}}
    write_study(tmp_path, plugin, model=model, timeout=1, **study)
    run(tmp_path)
    cube = cube_in(tmp_path).squeeze()
    rest = cube["points"].values % 40
    assert {0, 1, 2, 3} <= set(rest)
    expected = np.select([np.isin(rest, [0, 2]), rest == 1, rest == 3], [5, 6, 2], 1)
    np.testing.assert_array_equal(cube["status"], expected)


def test_the_batch_of_a_killed_process_is_redone(tmp_path, unbroken):
    write_slow(tmp_path)
    process = start(tmp_path, "--workers", 2, env={"PAUSE": "0.002"})
    wait_for(lambda: stored_fits(tmp_path))

    def forked():
        return [child for child in psutil.Process(process.pid).children() if child.children()]

    wait_for(lambda: len(forked()) == 2)  # one may still be loading its kernels
    first, second = forked()
    first.children()[0].kill()
    os.killpg(second.pid, signal.SIGKILL)
    assert process.wait() == 0, process.stdout.read()
    assert_same_bits(cube_in(tmp_path), cube_in(unbroken))


def test_a_full_disk_is_one_message_and_the_cube_resumes(tmp_path, unbroken):
    write_slow(tmp_path)
    (tmp_path / "tiny").mkdir()
    # Just too small for the cube, and so large enough for the first of its two sizes
    files = files_in(unbroken / "results/small/cube.zarr").values()
    pages = sum(math.ceil(len(content) / os.sysconf("SC_PAGESIZE")) for content in files) - 1
    mount = f"mount -t tmpfs -o nr_blocks={pages} none tiny"
    script = f'{mount}; "$@"; code=$?; cp -a tiny results; exit $code'
    printed = run(
        tmp_path, "--out", "tiny", status=1, prefix=[*namespace("-rm"), "sh", "-c", script, "sh"]
    )
    assert "No space left on device" in printed.splitlines()[-1]
    assert 0 < stored_fits(tmp_path) < 6000
    run(tmp_path)
    assert_same_bits(cube_in(tmp_path), cube_in(unbroken))


def test_a_failed_shutdown_does_not_fail_the_study(tmp_path, finished):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(
        "import sys\n"
        "if 'run' in sys.orig_argv:\n"
        "    import distributed\n"
        "    real = distributed.LocalCluster.close\n"
        "    def close(self, timeout=None):\n"
        "        real(self)\n"
        "        if timeout == 15: raise TimeoutError('stuck')\n"
        "    distributed.LocalCluster.close = close\n"
    )
    write_study(tmp_path)
    assert "did not shut down cleanly" in run(tmp_path, env={"PYTHONPATH": str(tmp_path / "site")})
    assert_same_bits(cube_in(tmp_path), cube_in(finished))


def test_a_run_finishes_when_nobody_reads_its_output(tmp_path):
    write_study(tmp_path, replicates=4)
    process = start(tmp_path, "--workers", 1)
    process.stdout.close()
    try:
        assert process.wait(180) == 0
    finally:
        process.kill()
    assert (tmp_path / "results/small/summary.csv").exists()
