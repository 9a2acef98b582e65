"""numba's cache files with a checksum on each, so that a damaged one counts as absent."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult

from pointstudy.core.compiling.cache import cache_folders

_CHECKSUM_BYTES = 32


def _checksum(path: str, content: bytes) -> bytes:
    """It covers the name too, so that one kernel's file cannot pass for another's."""
    return hashlib.sha256(Path(path).name.encode() + content).digest()


def _is_sound(path: str) -> bool:
    try:
        stored = Path(path).read_bytes()
    except OSError:
        return False
    return stored[-_CHECKSUM_BYTES:] == _checksum(path, stored[:-_CHECKSUM_BYTES])


class _CheckedFiles(IndexDataCacheFile):
    """A kernel's index and machine code. Each is a pickle, which ignores what follows its end."""

    def _load_index(self) -> Any:
        return super()._load_index() if _is_sound(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_sound(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + _checksum(path, content.getvalue()))


class KernelCache(NullCache):
    """Takes the place of numba's cache for one kernel, and never fails for a file's sake."""

    def __init__(self, name: str) -> None:
        self._name = name

    def _files(self, folder: Path, codegen: Any) -> _CheckedFiles:
        # Nodes with different processors or libraries share no file, so they need no common lock.
        made_for = (codegen.magic_tuple(), numba.__version__, llvmlite.__version__, np.__version__)
        digest = hashlib.sha256(repr(made_for).encode()).hexdigest()[:12]
        return _CheckedFiles(str(folder), f"{self._name}-{digest}", source_stamp=folder.name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for folder in cache_folders():
            with suppress(OSError):
                if stored := self._files(folder, context.codegen()).load(signature):
                    return CompileResult._rebuild(context, *stored)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return  # its code holds addresses that are valid in this process alone
        for folder in cache_folders():
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                self._files(folder, compiled.codegen).save(signature, compiled._reduce())
                return
