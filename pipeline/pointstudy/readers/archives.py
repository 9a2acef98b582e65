"""Compressed files and zip archives, unpacked within a limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from pointstudy.errors import InputError, one_line

MAX_MEMBERS = 10_000
_CHUNK = 1 << 20


def _zstandard(packed: IO[bytes]) -> Any:
    import pyarrow

    return pyarrow.CompressedInputStream(packed, "zstd")


_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd": _zstandard,
}


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"{name}: the archive is damaged: {one_line(error)}") from None


def past_limit(name: str, max_bytes: int) -> InputError:
    return InputError(f"{name}: it unpacks to more than the limit of {max_bytes / 1e6:g} MB")


def decompressed(raw: bytes, name: str, max_bytes: int) -> bytes:
    """The content of a gzip, bzip2, xz or Zstandard file. Any other is returned as it is."""
    opener = next((opener for mark, opener in _OPENERS.items() if re.match(mark, raw)), None)
    if opener is None:
        return raw
    with _unpacking(name):
        # The size is counted first, so that what is refused never fills the memory.
        size = 0
        with opener(io.BytesIO(raw)) as stream:
            while chunk := stream.read(_CHUNK):
                size += len(chunk)
                if size > max_bytes:
                    raise past_limit(name, max_bytes)
        with opener(io.BytesIO(raw)) as stream:
            return bytes(stream.read(size))


class Zip:
    """A zip archive in memory. All that is read from it counts towards one limit."""

    def __init__(self, raw: bytes, name: str, max_bytes: int) -> None:
        self._name, self._max_bytes, self._unpacked = name, max_bytes, 0
        with _unpacking(name):
            self._archive = zipfile.ZipFile(io.BytesIO(raw))
        if len(self._archive.infolist()) > MAX_MEMBERS:
            raise InputError(f"{name}: it holds more than the limit of {MAX_MEMBERS:,} files")
        self.members = [
            member.filename
            for member in self._archive.infolist()
            if not member.is_dir() and not PurePosixPath(member.filename).name.startswith("._")
        ]

    def _open(self, member: str) -> IO[bytes]:
        about = self._archive.getinfo(member)
        if about.flag_bits & 1:
            raise InputError(f"{self._name}: it is locked by a password; unpack it first")
        # Python unpacks the other methods with no bound on the memory.
        if about.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{self._name}: it is packed by an unusual method; unpack it first")
        return self._archive.open(member)

    def _count(self, members: list[str]) -> int:
        size = sum(self._archive.getinfo(member).file_size for member in members)
        self._unpacked += size
        if self._unpacked > self._max_bytes:
            raise past_limit(self._name, self._max_bytes)
        return size

    def start_of(self, member: str) -> bytes:
        with _unpacking(self._name), self._open(member) as stream:
            return stream.read(100)

    def read(self, member: str) -> bytes:
        size = self._count([member])
        with _unpacking(self._name), self._open(member) as stream:
            return stream.read(size + 1)

    def check_whole(self) -> None:
        """Check the limit, and that no member is larger than it says, for another reader."""
        self._count(self.members)
        for member in self.members:
            with _unpacking(self._name), self._open(member) as stream:
                while stream.read(_CHUNK):
                    pass
