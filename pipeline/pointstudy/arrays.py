"""Array types. Kernels are compiled for exactly these, so the names also fix the dimensions."""

import numpy as np

Floats = np.ndarray[tuple[int, ...], np.dtype[np.float64]]
Ints = np.ndarray[tuple[int, ...], np.dtype[np.int64]]
FloatTable = np.ndarray[tuple[int, int], np.dtype[np.float64]]
IntTable = np.ndarray[tuple[int, int], np.dtype[np.int64]]
Flags = np.ndarray[tuple[int, ...], np.dtype[np.bool_]]


def frozen(values: object) -> Floats:
    """A read-only copy, for arrays that several methods share."""
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array


EMPTY = frozen([])
