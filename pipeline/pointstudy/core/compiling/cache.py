"""Where compiled kernels are kept."""

import fcntl
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import platformdirs

from pointstudy.home import private_folder
from pointstudy.version import source_digest


@cache
def _folder_name() -> str:
    """numba keeps the old code of a helper in another file after that is edited, so the name
    carries a digest of all the kernels' source. Each installation has its own folder too.
    """
    here = Path(__file__).parents[1]
    place = f"{zlib.crc32(os.fsencode(here)):08x}-{sys.implementation.cache_tag}"
    return f"kernels-{source_digest(here.rglob('*.py'))}-{place}"


def _usual_root() -> Path | None:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    try:
        root = platformdirs.user_cache_path("pointstudy")
    except RuntimeError:
        return None
    return root if root.is_absolute() else None  # without a home, some versions leave "~" in it


def cache_folders() -> Iterator[Path]:
    """The folders for this version of the kernels, the preferred one first.

    A kernel is read from the first that has it, and written to the first that takes it.
    """
    if usual := _usual_root():
        yield usual / _folder_name()
    if private := private_folder():
        yield private / _folder_name()


def is_cold(kernel: str = "") -> bool:
    """Whether the cache lacks a kernel such as "pairs.histograms", or has none at all."""
    for folder in cache_folders():
        with suppress(OSError):
            if any(folder.glob(f"*{kernel}-*.nbi")):
                return False
    return True


@contextmanager
def one_at_a_time(kernel: str, wait: bool) -> Iterator[bool]:
    """Of many processes that lack a kernel, let one compile it and the others then load it.

    Gives whether it is this one's turn, which it always is after waiting. Where no file can be
    locked, each compiles for itself, which is slower and just as right.
    """
    with ExitStack() as held:
        is_ours = True
        for folder in cache_folders():
            try:
                folder.mkdir(parents=True, exist_ok=True)
                lock = held.enter_context((folder / f"{kernel}.lock").open("a"))
                fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                is_ours = False
            except OSError:
                continue
            break
        yield is_ours
