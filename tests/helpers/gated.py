"""A study whose fits wait at a gate, so that a test can be sure to meet a run in the middle."""

from support import POISSON, start, wait_for, with_start_up, write_study

PLUGIN = """
import os, pathlib, time

def gated(pattern, rng):
    if gate := os.environ.get("GATE"):
        pathlib.Path(gate).with_suffix(".reached").touch()
        while not os.path.exists(gate):
            time.sleep(0.05)
    return {"intensity": len(pattern) + rng.random()}
"""

NO_FLOCK = """
import errno, fcntl

def flock(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")

fcntl.flock = flock
"""
# As under Lustre's `localflock`, where each node grants the lock to its own first comer
ON_A_NODE = """
import fcntl, socket

fcntl.flock = lambda *_: None
socket.gethostname = lambda: {name!r}
"""


def write_gated(folder, **changes):
    write_study(folder, PLUGIN, model=POISSON, methods={"gated": "gated"}, **changes)


def on_node(folder, name):
    return with_start_up(folder / name, ON_A_NODE.format(name=name))


def start_gated(folder, *options, env=None):
    return start(
        folder, "--workers", 1, *options, env={"GATE": str(folder / "gate"), **(env or {})}
    )


def wait_at_gate(folder, process):
    wait_for(lambda: (folder / "gate.reached").exists() or process.poll() is not None)
    assert process.poll() is None, process.stdout.read()


def open_gate(folder, process, status=0):
    """Returns what the run printed."""
    (folder / "gate").touch()
    printed = process.communicate(timeout=300)[0]
    assert process.returncode == status, printed
    assert "Traceback" not in printed
    return printed
