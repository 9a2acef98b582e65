"""Plain data in R's own binary serialisation (R Internals, §1.8), which R reads at full speed."""

import struct
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

_SYMBOL, _PAIRS, _CHARACTERS, _LOGICAL, _INTEGER, _REAL, _TEXT, _LIST = 1, 2, 9, 10, 13, 14, 16, 19
_NULL, _REFERENCE = 254, 255
_HAS_ATTRIBUTES, _HAS_TAG, _IS_UTF8 = 1 << 9, 1 << 10, 1 << 15
_HEADER = b"B\n" + struct.pack("=3i", 2, 0x040000, 0x020300)
"""Native byte order, format 2, and the versions of R that wrote it and that can read it."""


def _integers(*numbers: int) -> bytes:
    return struct.pack(f"={len(numbers)}i", *numbers)


def _characters(text: str) -> bytes:
    raw = text.encode(errors="replace")
    if 0 in raw:
        raise ValueError("R cannot take text that holds a NUL character")
    return _integers(_CHARACTERS | _IS_UTF8, len(raw)) + raw


def _sequence(values: list[Any]) -> Iterator[bytes]:
    """A vector if the values are all of one plain kind, and otherwise a list."""
    kinds = set(map(type, values))
    if kinds == {bool}:
        yield _integers(_LOGICAL, len(values), *values)
    elif kinds == {str}:
        yield _integers(_TEXT, len(values))
        yield from map(_characters, values)
    elif all(isinstance(value, int | float) for value in values) and bool not in kinds:
        yield from _parts(np.array(values, float))
    else:
        yield _integers(_LIST, len(values))
        for value in values:
            yield from _parts(value)


def _parts(value: Any) -> Iterator[bytes]:
    if value is None:
        yield _integers(_NULL)
    elif isinstance(value, np.ndarray):
        is_integer = value.dtype == np.int32
        yield _integers(_INTEGER if is_integer else _REAL, value.size)
        yield (value if is_integer else value.astype(float, copy=False)).tobytes()
    elif isinstance(value, bool | int | float | str):
        yield from _sequence([value])
    elif isinstance(value, list | tuple):
        yield from _sequence(list(value))
    elif isinstance(value, Mapping):
        yield _integers(_LIST | _HAS_ATTRIBUTES, len(value))
        for item in value.values():
            yield from _parts(item)
        yield _integers(_PAIRS | _HAS_TAG, _SYMBOL) + _characters("names")
        yield _integers(_TEXT, len(value))
        yield from (_characters(str(key)) for key in value)
        yield _integers(_NULL)
    else:
        raise TypeError(f"R cannot be given a {type(value).__name__}")


def encode(value: Any) -> bytes:
    """Numbers become doubles, a mapping a named list, and an array a flat vector."""
    return b"".join([_HEADER, *_parts(value)])


class _Reader:
    def __init__(self, raw: bytes) -> None:
        self._raw, self._at = raw, len(_HEADER)

    def _array(self, kind: str, count: int) -> Any:
        array = np.frombuffer(self._raw, kind, count, self._at)
        self._at += array.nbytes
        return array

    def _integer(self) -> int:
        self._at += 4
        return int(struct.unpack_from("=i", self._raw, self._at - 4)[0])

    def value(self) -> Any:
        flags = self._integer()
        kind = flags & 255
        if kind in (_NULL, _REFERENCE):
            return None
        if kind == _SYMBOL:
            return self.value()
        if kind == _PAIRS:  # The server sends no attribute but the names.
            _tag, names, _end = self.value(), self.value(), self.value()
            return names
        count = self._integer()
        if kind == _CHARACTERS:
            raw = self._array("u1", max(count, 0)).tobytes()
            return raw.decode(errors="replace") if count >= 0 else "NA"
        if kind in (_TEXT, _LIST):
            values = [self.value() for _ in range(count)]
        elif kind in (_LOGICAL, _INTEGER, _REAL):
            values = self._array("f8" if kind == _REAL else "i4", count)
            values = values == 1 if kind == _LOGICAL else values
        else:
            raise ValueError(f"R has sent a value of the unknown type {kind}")
        return dict(zip(self.value(), values, strict=True)) if flags & _HAS_ATTRIBUTES else values


def decode(raw: bytes) -> Any:
    """What has names becomes a dict, other numbers an array, and other texts a list.

    >>> decode(encode({"r": [1, 2.5], "why": "né", "rest": [None, True]}))
    {'r': array([1. , 2.5]), 'why': ['né'], 'rest': [None, array([ True])]}
    """
    return _Reader(raw).value()
