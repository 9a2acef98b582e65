import os
import subprocess
import sys

from pointstudy import core
from pointstudy.core.cache import cache_folder


def test_an_unwritable_cache_falls_back_to_a_private_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    folder = cache_folder.__wrapped__()
    assert folder.stat().st_mode & 0o777 == 0o700
    assert tmp_path not in folder.parents


def test_a_second_process_compiles_nothing():
    core.load()
    script = "from pointstudy import core; core.load()"
    printed = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"NUMBA_DEBUG_CACHE": "1"}, text=True
    )
    assert "data loaded" in printed
    assert "saved" not in printed
