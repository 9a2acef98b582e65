"""Where compiled kernels are kept."""

import atexit
import os
import shutil
import sys
import tempfile
import zlib
from functools import cache
from pathlib import Path

import platformdirs

from pointstudy.version import source_digest


@cache
def cache_folder() -> Path:
    """A writable folder for this version of the kernels.

    numba keeps the old code of a helper in another file after that is edited, so the folder's
    name carries a digest of all the kernels' source. It also compiles anew for each installation.
    """
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("pointstudy")
    here = Path(__file__).parent
    place = f"{zlib.crc32(os.fsencode(here)):08x}-{sys.implementation.cache_tag}"
    folder = Path(root, f"kernels-{source_digest(here.glob('*.py'))}-{place}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="pointstudy-kernels-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def is_cold() -> bool:
    return not any(cache_folder().rglob("*.nbi"))
