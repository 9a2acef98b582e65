"""The cube's arrays."""

import math
from typing import Any, NamedTuple

from pointstudy.methods import Status

FORMAT_VERSION = 2
"""Format 1 lacks the checksums and `COMPUTED_BY`, and is otherwise the same."""

CELL = ("scenario", "n", "method")
FIT = (*CELL, "replicate")
PER_PARAMETER = ("estimate", "std_error", "lower", "upper")
COMPUTED_BY = "computed-by/history_entry"
MESSAGE = "failures/message"


class Variable(NamedTuple):
    """The dimensions, type, fill value and attributes of one of the cube's arrays."""

    dimensions: tuple[str, ...]
    dtype: Any
    fill: Any
    attributes: dict[str, Any]


VARIABLES = {
    "estimate": Variable((*FIT, "parameter"), "float64", math.nan, {"long_name": "estimate"}),
    "std_error": Variable(
        (*FIT, "parameter"), "float64", math.nan, {"long_name": "the method's standard error"}
    ),
    "lower": Variable(
        (*FIT, "parameter"), "float64", math.nan, {"long_name": "start of the 95 % interval"}
    ),
    "upper": Variable(
        (*FIT, "parameter"), "float64", math.nan, {"long_name": "end of the 95 % interval"}
    ),
    "seconds": Variable(FIT, "float32", math.nan, {"long_name": "time taken by the fit"}),
    "points": Variable(
        ("scenario", "n", "replicate"), "int32", -1, {"long_name": "points, or -1 if not simulated"}
    ),
    "truth": Variable(
        ("scenario", "n", "parameter"), "float64", math.nan, {"long_name": "true value"}
    ),
    "estimand": Variable(
        (*CELL, "parameter"),
        "float64",
        math.nan,
        {"long_name": "true value as the method defines it"},
    ),
    "status": Variable(
        FIT,
        "int8",
        int(Status.PENDING),
        {
            "long_name": "how the fit ended",
            "flag_values": [int(status) for status in Status],
            "flag_meanings": " ".join(status.word for status in Status),
        },
    ),
    # In a group of its own, so that loading the cube does not make a string for every fit
    MESSAGE: Variable(FIT, str, "", {"long_name": "why the fit failed"}),
    COMPUTED_BY: Variable(
        FIT, "int16", 0, {"long_name": "the entry of `history` that computed the fit, or -1"}
    ),
}
FIT_ARRAYS = tuple(name for name, own in VARIABLES.items() if own.dimensions[:4] == FIT)

_FITS_PER_CHUNK = 16384
_FEW_CELLS = 1000


def chunk_sizes(sizes: dict[str, int]) -> dict[str, int]:
    """Chunks that are cheap to rewrite, and few even when the grid is wide and shallow."""
    methods = min(sizes["method"], 16)
    replicates = room = _FITS_PER_CHUNK // methods
    if sizes["scenario"] * sizes["n"] > _FEW_CELLS:
        replicates = min(room, max(sizes["replicate"], 64))
    scenarios = min(room // replicates, sizes["scenario"])
    return sizes | {"scenario": scenarios, "n": 1, "method": methods, "replicate": replicates}
