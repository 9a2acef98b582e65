"""A study that fills every array and counts its fits, and the commands that run it in pieces."""

import os
import subprocess

from support import BIN, GROWING, SMALL, command, run, write_study

PLUGIN = (
    (GROWING / "mine.py").read_text()
    + """

def counted(pattern, shift=0):
    import pathlib, time
    # The forecast's trial runs before any part has its folder, and must not wait.
    if (gate := os.environ.get("GATE")) and os.path.exists("results/small/parts"):
        while len(pattern) % 7 == 0 and not os.path.exists(gate):
            job = os.environ.get("SLURM_JOB_ID", "here")
            pathlib.Path(gate).with_name(f"waiting-{job}").touch()
            time.sleep(0.05)
    with open(os.environ.get("CALLS", os.devnull), "a") as calls:
        calls.write("x")
    if len(pattern) % 6 == 0 and "FLAKY" in os.environ:
        raise ValueError("not today")
    if len(pattern) % 6 == 0 and "SHORT" in os.environ:
        raise MemoryError
    return {"intensity": len(pattern) / pattern.window.area + shift}
"""
)
METHODS = {
    "counted": "counted",
    "count": {"name": "count", "only_first": 7},
    "picky": "picky",
    "curves": {"name": "second_order_curves", "steps": 3},
}
STUDY = {
    "model": {"name": "poisson", "parameters": {"intensity": [20, 40]}},
    "replicates": 24,
    "methods": METHODS,
}
FITS = 96
"""How often the study calls `counted`."""


def write_counted(folder, **changes):
    folder.mkdir(parents=True, exist_ok=True)
    write_study(folder, PLUGIN, **STUDY | changes)
    return folder


def single_run(folder, **changes):
    """The study's folder after one ordinary run."""
    run(write_counted(folder, **changes), "--workers", 1)
    return folder / SMALL


def calls(folder):
    """How many fits have been computed since this was last asked."""
    path = folder / "calls"
    count = len(path.read_text()) if path.exists() else 0
    path.write_text("")
    return count


def part(folder, which, *options, env=None, **keywords):
    env = {"CALLS": str(folder / "calls"), **(env or {})}
    return run(folder, "--workers", 1, "--part", which, *options, env=env, **keywords)


def merge(folder, **keywords):
    return command(folder, "merge", SMALL, "--no-report", **keywords)


def start_snakemake(folder, *arguments, env=None):
    path = {"PATH": f"{BIN}:{os.environ['PATH']}", "CALLS": str(folder / "calls")}
    return subprocess.Popen(
        [BIN / "snakemake", *map(str, arguments)],
        cwd=folder,
        env=os.environ | path | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def snakemake(folder, *arguments, status=0, env=None):
    """Run Snakemake to its end, and return all that it printed."""
    process = start_snakemake(folder, *arguments, env=env)
    printed = process.communicate(timeout=900)[0]
    assert process.returncode == status, printed
    return printed
