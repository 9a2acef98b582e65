import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from gated import NO_FLOCK, on_node, open_gate, start_gated, wait_at_gate, write_gated
from pointstudy.cube.files.lease_records import FolderRecord
from pointstudy.cube.files.location import Location
from support import SMALL, assert_same_cubes, command, files_in, run, wait_for, with_start_up

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    write_gated(folder := tmp_path_factory.mktemp("alone"))
    run(folder)
    return folder / SMALL


@pytest.fixture
def drivers(tmp_path):
    """Starts runs that wait at the gate, and ends any that a failed test leaves."""
    write_gated(tmp_path)
    started = []

    def begin(env):
        started.append(start_gated(tmp_path, env=env))
        return started[-1]

    yield begin
    for process in started:
        process.kill()


def test_without_flock_a_second_driver_is_refused_until_the_first_dies(tmp_path, drivers, alone):
    env = with_start_up(tmp_path / "site", NO_FLOCK)
    wait_at_gate(tmp_path, first := drivers(env))
    assert f"another run (process {first.pid}" in run(tmp_path, env=env, status=1)
    first.kill()
    first.communicate()
    assert "waiting up to" not in run(tmp_path, env=env)
    assert_same_cubes(tmp_path / SMALL, alone)


def test_of_drivers_that_start_together_on_three_nodes_one_runs(tmp_path, drivers, alone):
    rivals = [drivers(on_node(tmp_path, name)) for name in ("a", "b", "c")]
    wait_for(lambda: sum(rival.poll() is None for rival in rivals) < 2)
    [winner] = [rival for rival in rivals if rival.poll() is None]
    for loser in set(rivals) - {winner}:
        assert loser.returncode == 1
        assert "error: another run" in loser.stdout.read()
    open_gate(tmp_path, winner)
    assert_same_cubes(tmp_path / SMALL, alone)


def test_a_silent_driver_loses_the_lock_and_writes_nothing_when_it_wakes(tmp_path, drivers, alone):
    wait_at_gate(tmp_path, first := drivers(on_node(tmp_path, "a")))
    os.kill(first.pid, signal.SIGSTOP)
    assert "was last locked on a" in run(tmp_path, env=on_node(tmp_path, "b"))
    stored = files_in(tmp_path / SMALL / "cube.zarr")
    os.kill(first.pid, signal.SIGCONT)
    assert "error: another run" in open_gate(tmp_path, first, status=1)
    assert files_in(tmp_path / SMALL / "cube.zarr") == stored
    assert "match their checksums" in command(tmp_path, "verify", SMALL)
    assert_same_cubes(tmp_path / SMALL, alone)


def test_no_two_writers_replace_the_same_state_of_a_record(tmp_path):
    record = FolderRecord(Location(str(tmp_path / "cube.zarr")))
    record.replace(None, b"first")

    def contend(writer):
        replaced = []
        for attempt in range(300):
            tag, _ = record.read()
            if tag is not None and record.replace(tag, f"{writer} {attempt}".encode()):
                replaced.append(tag.split()[0])
        return replaced

    with ThreadPoolExecutor(4) as pool:
        replaced = [state for own in pool.map(contend, range(4)) for state in own]
    assert 20 < len(replaced) < 1200
    assert len(set(replaced)) == len(replaced)
