"""The commands where the home folder is missing or read-only, as on many clusters."""

import os
import re
import subprocess

import pytest

from support import (
    BIN,
    COMMAND,
    POISSON,
    ROOT,
    after_mounting,
    copy_warm_kernels,
    namespace,
    write_study,
)

pytestmark = pytest.mark.slow

STRANGER = 54321
"""A user without an entry in the password file."""
LOOKED_AT = ("HOME", "XDG_", "MPLCONFIGDIR", "NUMBA_CACHE_DIR", "USER", "LOGNAME", "LNAME")
NOISE = ("traceback", "warning", "error", "matplotlib", "compiling", "read-only")
STATISTICS = r"monte\s+carlo\s+standard\s+error|std\. error|warning: method"
"""What is said of the results, and so is no noise."""


def without_home(kind, folder):
    """A function that runs a command with such a home, and with warm kernels."""
    env = {key: value for key, value in os.environ.items() if not key.startswith(LOOKED_AT)}
    (folder / "tmp").mkdir()
    env["TMPDIR"], prefix = str(folder / "tmp"), []
    kernels = folder / "tmp" / f"pointstudy-{os.getuid()}"
    if kind == "unset":
        prefix = namespace(f"--map-user={STRANGER}", f"--map-group={STRANGER}")
        kernels = folder / "tmp" / f"pointstudy-{STRANGER}"
    elif kind == "absent":
        (folder / "file").touch()
        env["HOME"] = str(folder / "file/home")  # which not even root can make
    else:
        env["HOME"], kernels = str(folder / "home"), folder / "home/.cache/pointstudy"
        prefix = after_mounting('mount --bind -o ro "$HOME" "$HOME"')

    kernels.mkdir(mode=0o700, parents=True)
    copy_warm_kernels(kernels)

    def execute(*arguments, cwd=folder):
        done = subprocess.run(
            [*prefix, *arguments],
            cwd=cwd,
            env=env | {"NUMBA_DEBUG_CACHE": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stdout
        assert "data saved" not in done.stdout, "a kernel was compiled again"
        lines = done.stdout.replace(str(folder), "").splitlines()
        return "\n".join(line for line in lines if not line.startswith("[cache]"))

    return execute


def write_small(folder):
    methods = {"ml": {"name": "maximum_likelihood"}}
    return write_study(folder, model=POISSON, methods=methods, replicates=8, window={"n": 1})


@pytest.mark.parametrize("kind", ["unset", "absent", "read-only"])
def test_the_commands_need_no_home(tmp_path, kind):
    execute = without_home(kind, tmp_path)
    write_small(tmp_path)
    for line in (
        "run study.yaml --workers 1",
        "report results/small",
        "check study.yaml",
        "simulate --model poisson --set intensity=50 --out points.csv",
        "fit points.csv --window 0,1,0,1 --model poisson --report fit.html",
    ):
        printed = re.sub(STATISTICS, "", execute(COMMAND, *line.split()).lower())
        assert not [word for word in NOISE if word in printed], printed
    assert (tmp_path / "results/small/report.html").exists()
    assert (tmp_path / "fit.html").exists()
    assert not list(tmp_path.glob("~*"))


@pytest.mark.parametrize("kind", ["absent", "read-only"])
def test_snakemake_in_the_checkout_needs_no_writable_home(tmp_path, kind):
    execute = without_home(kind, tmp_path)
    config = [f"study={write_small(tmp_path)}", f"out={tmp_path / 'results'}", "workers=1"]
    printed = execute(BIN / "snakemake", "--cores", "1", "--config", *config, cwd=ROOT)
    assert "Traceback" not in printed
    assert (tmp_path / "results/small/report.html").exists()
