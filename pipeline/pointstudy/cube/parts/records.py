"""A file of records that only grows. Each has its checksum, so damage to one spares the rest."""

import hashlib
import os
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

_BLOCK = 2**20
_MARK = b"\npointstudy record\n"
_FRAME = struct.Struct(f"<{len(_MARK)}sQ32s")
"""The mark, the length of the compressed content, and its SHA-256."""


def framed(content: bytes) -> bytes:
    packed = zlib.compress(content, 1)
    return _FRAME.pack(_MARK, len(packed), hashlib.sha256(packed).digest()) + packed


def read_at(file: BinaryIO, offset: int) -> bytes | None:
    """The record that starts at an offset, or None if it is not whole and sound."""
    file.seek(offset)
    frame = file.read(_FRAME.size)
    if len(frame) < _FRAME.size:
        return None
    mark, length, digest = _FRAME.unpack(frame)
    if mark != _MARK or length > os.fstat(file.fileno()).st_size:
        return None
    packed = file.read(length)
    return zlib.decompress(packed) if hashlib.sha256(packed).digest() == digest else None


def read_all(file: BinaryIO) -> Iterator[tuple[int, bytes | None]]:
    """Each record with its offset. None stands for the bytes between two sound records."""
    offset, end = 0, os.fstat(file.fileno()).st_size
    while offset < end:
        content = read_at(file, offset)
        following = file.tell() if content is not None else _next_mark(file, offset + 1, end)
        yield offset, content
        offset = following


def _next_mark(file: BinaryIO, start: int, end: int) -> int:
    for offset in range(start, end, _BLOCK):
        file.seek(offset)
        if (found := file.read(_BLOCK + len(_MARK)).find(_MARK)) >= 0:
            return offset + found
    return end
