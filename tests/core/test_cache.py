import os
import subprocess
import sys

import pytest

from gated import NO_FLOCK
from pointstudy import core
from support import after_mounting, assert_same_bits, copy_warm_kernels, cube_in, run, write_study

QUICK = "thinning.in_box"
"""A kernel that compiles in well under a second."""
USE_IT = """
import numpy as np
from pointstudy import core
x = np.array([0.5, 2.0])
assert core.thinning.in_box(core.arguments.Box(0.0, 1.0, 0.0, 1.0), x, x)[0].tolist() == [0.5]
assert core.thinning.hard_core_survivors(x, x, 1.0, False).all()
print("compiled", *(name for name in ("hard_core_survivors", "in_box")
                    if getattr(core.thinning, name).compiled.stats.cache_misses))
"""
DAMAGES = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "garbage": lambda content: b"\xff" * len(content),
    # Both kinds of file are still valid pickles after this.
    "altered": lambda content: content.replace(b"float64", b"float32", 1),
}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """A copy of the warm cache, which this test's child processes use."""
    copy_warm_kernels(tmp_path / "cache")
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    return tmp_path / "cache"


def damage(cache, kernel, suffix, how):
    files = list(cache.rglob(f"*{kernel}-*.{suffix}"))
    assert files
    for file in files:
        content = file.read_bytes()
        assert how(content) != content
        file.write_bytes(how(content))


def compiled(prefix=(), first=""):
    """The kernels of one module that a new process has to compile."""
    done = subprocess.run(
        [*prefix, sys.executable, "-c", first + USE_IT], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()[1:]


@pytest.mark.slow
def test_a_second_process_compiles_nothing():
    core.load()
    script = "from pointstudy import core; core.load()"
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"NUMBA_DEBUG_CACHE": "1"}, text=True
    )
    assert "data loaded" in printed
    assert "saved" not in printed


@pytest.mark.slow
def test_a_first_run_compiles_only_what_it_calls_and_times_none_of_that(tmp_path, finished):
    write_study(tmp_path, timeout=0.5)
    run(tmp_path, "--workers", 2, env={"NUMBA_CACHE_DIR": str(tmp_path / "cold")})
    cube = cube_in(tmp_path)
    assert_same_bits(cube, cube_in(finished))
    assert cube["seconds"].max() < 0.1
    made = " ".join(file.name for file in (tmp_path / "cold").rglob("*.nbi"))
    assert "newton.minimise" in made
    assert not any(module in made for module in ("polygon", "gibbs", "hawkes", "space_time"))


def test_helpers_compile_what_the_cache_lacks_and_are_then_ended(tmp_path):
    script = """
import time, psutil
from pointstudy import core, cores
from pointstudy.core.compiling import ahead, cache

def load_after_the_helper(names, load=ahead.load):
    while any(map(cache.is_cold, names)):
        time.sleep(0.1)
    load(names)

cores.allowed_cores, ahead.load = lambda: 2, load_after_the_helper
ahead.load_with_helpers(["nodes.gather", "thinning.in_box"])
print([len(k.compiled.stats.cache_misses) for k in (core.nodes.gather, core.thinning.in_box)])
assert not psutil.Process().children()
"""
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=env, text=True, timeout=300
    )
    assert printed.strip() == "[0, 0]"


def test_workers_mend_a_damaged_cache_and_leave_the_rest_of_it(tmp_path, cache, finished):
    before = {file: file.stat().st_mtime_ns for file in cache.rglob("*.nbc")}
    damage(cache, "nodes.gather", "nbi", DAMAGES["empty"])
    damage(cache, "clusters.displaced", "nbc", DAMAGES["cut"])
    write_study(tmp_path)
    run(tmp_path, "--workers", 2)
    assert_same_bits(cube_in(tmp_path), cube_in(finished))
    rewritten = [file for file, time in before.items() if file.stat().st_mtime_ns != time]
    assert {file.name.split("-")[0].split(".")[-1] for file in rewritten} == {"gather", "displaced"}
    assert compiled() == []


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("how", DAMAGES)
def test_a_damaged_kernel_alone_is_compiled_again_and_only_once(cache, suffix, how):
    damage(cache, QUICK, suffix, DAMAGES[how])
    assert compiled() == ["in_box"]
    assert compiled() == []


def test_one_changed_bit_of_machine_code_is_noticed(cache):
    def flip(content):
        at = content.index(b"\x7fELF" if sys.platform == "linux" else b"__text") + 200
        return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]

    damage(cache, QUICK, "nbc", flip)
    assert compiled() == ["in_box"]


def test_files_that_can_be_neither_read_nor_replaced_are_passed_over(cache):
    for file in [*cache.rglob(f"*{QUICK}-*"), *cache.rglob("*.lock")]:
        file.unlink()
        file.mkdir()  # permissions would not stop root
    assert compiled() == ["in_box"]
    assert compiled() == []


def test_a_read_only_cache_is_still_read(cache):
    read_only = after_mounting('mount --bind -o ro "$NUMBA_CACHE_DIR" "$NUMBA_CACHE_DIR"')
    damage(cache, QUICK, "nbc", DAMAGES["cut"])
    assert compiled(read_only) == ["in_box"]
    assert compiled(read_only) == []


def test_a_kernel_that_a_full_cache_cannot_take_is_kept_elsewhere(cache):
    for file in list(cache.rglob("*.nb?")):
        if "hard_core_survivors" not in file.name:
            file.unlink()
    full = after_mounting(
        'cd "$NUMBA_CACHE_DIR"; mount -t tmpfs -o size=4m none "$PWD"; cp -r ./* "$PWD"; '
        'cat /dev/zero > "$PWD/filler" 2> /dev/null || true; cd "$OLDPWD"'
    )
    assert compiled(full) == ["in_box"]
    assert compiled(full) == []


def test_a_file_system_without_locks_will_do(cache):
    damage(cache, QUICK, "nbi", DAMAGES["cut"])
    assert compiled(first=NO_FLOCK) == ["in_box"]
    assert compiled(first=NO_FLOCK) == []


@pytest.mark.slow
@pytest.mark.parametrize("fault", [None, "open to others", "a link", "another's"])
def test_kernels_are_loaded_from_the_temporary_directory_only_if_private(tmp_path, cache, fault):
    private = cache.rename(tmp_path / "tmp" / f"pointstudy-{os.getuid()}")
    private.chmod(0o777 if fault == "open to others" else 0o700)
    cache.touch()  # so that the usual folder cannot be made
    if fault == "a link":
        private.symlink_to(private.rename(tmp_path / "elsewhere"))
    if fault == "another's":
        if os.getuid() != 0:
            pytest.skip("only root can give a folder away")
        os.chown(private, 54321, 54321)
    assert compiled() == (["hard_core_survivors", "in_box"] if fault else [])
