"""Many numbers in little room: rounded in binary, split into their bytes, and compressed."""

import base64
import gzip
from collections.abc import Mapping
from typing import Any

import numpy as np

from pointstudy.arrays import Floats


def rounded(values: Floats, scale: Any, bits: int | None) -> Floats:
    """Round to a power of two that is at most `scale` over 2^bits, so that the last bytes are 0.

    >>> rounded(np.array([1.2345, 1.2345]), np.array([0.1, np.nan]), 4).tolist()
    [1.234375, 1.2345]
    """
    if bits is None:
        return values
    with np.errstate(all="ignore"):
        step = np.exp2(np.floor(np.log2(scale)) - bits)
        result = np.round(values / step) * step
    return np.where(np.isfinite(result), result, values)


def compressed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 6, mtime=0)).decode()


def packed(arrays: Mapping[str, Any]) -> tuple[list[tuple[str, int]], str]:
    """Each array's name and length, and all of them as text that web/data.js reads.

    An array is stored as the first bytes of all its doubles, then the second, and so on.
    """
    doubles = [np.ascontiguousarray(values, "<f8").ravel() for values in arrays.values()]
    planes = (each.view(np.uint8).reshape(-1, 8).T.tobytes() for each in doubles)
    lengths = [(name, each.size) for name, each in zip(arrays, doubles, strict=True)]
    return lengths, compressed(b"".join(planes))
