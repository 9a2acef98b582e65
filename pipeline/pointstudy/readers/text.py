"""Text files in whatever encoding they mark."""

import codecs
import os
from pathlib import Path

from pointstudy.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of its ASCII characters.
    even, odd = raw[:200:2], raw[1:200:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else "utf-8-sig"


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Read a whole file, unless it is larger than `max_bytes`."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            raw = file.read(size or max_bytes + 1) if size <= max_bytes else b""
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if max(size, len(raw)) > max_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {max_bytes / 1e6:g} MB")
    return raw


def decode(raw: bytes, path: Path | str, any_code_page: bool = False) -> str:
    """Decode a file's bytes to text with Unix line ends.

    `any_code_page` accepts other encodings too. That suits data, whose numbers are alike in all.
    """
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        if not any_code_page:
            line = raw[: error.start].count(b"\n") + 1
            raise InputError(
                f"{path}:{line}: this is not UTF-8 or UTF-16; save it as UTF-8"
            ) from None
        text = raw.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").lstrip("\ufeff")


def read_text(path: Path, max_bytes: int) -> str:
    return decode(read_bytes(path, max_bytes), path)
