"""Random streams, named by what they are for and never by where or when they are used."""

import hashlib
import json
import struct
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import DTypeLike

_MULTIPLIER, _128_BITS = 0x2360ED051FC65DA44385DF649FCCF645, 2**128 - 1


def key(*facts: Any) -> bytes:
    """256 bits that identify plain data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).digest()


class _HashedSeed(ISeedSequence):
    """A hash is already well mixed, so this skips the slow mixing of numpy's SeedSequence."""

    def __init__(self, message: bytes) -> None:
        self._message = message

    def generate_state(self, n_words: int, dtype: DTypeLike = np.uint32) -> Any:
        word = np.dtype(dtype).newbyteorder("<")
        raw = hashlib.shake_256(self._message).digest(n_words * word.itemsize)
        return np.frombuffer(raw, word).astype(dtype)


def stream(family: bytes, replicate: int) -> np.random.Generator:
    """The generator of one replicate. All 256 bits of its state come from the arguments."""
    seed = _HashedSeed(family + int(replicate).to_bytes(8, "little"))
    return np.random.Generator(np.random.PCG64DXSM(seed))  # type: ignore[arg-type]


def wind(rng: np.random.Generator, family: bytes, replicate: int) -> None:
    """Put a generator from `stream` at the start of another stream, in half the time of a new one.

    This is how PCG seeds itself from four words (O'Neill 2014).
    """
    raw = hashlib.shake_256(family + int(replicate).to_bytes(8, "little")).digest(32)
    start_high, start_low, step_high, step_low = struct.unpack("<4Q", raw)
    step = (step_high << 65 | step_low << 1 | 1) & _128_BITS
    state = ((step + (start_high << 64 | start_low)) * _MULTIPLIER + step) & _128_BITS
    rng.bit_generator.state = {
        "bit_generator": "PCG64DXSM",
        "state": {"state": state, "inc": step},
        "has_uint32": 0,
        "uinteger": 0,
    }
