"""Covariates from ESRI ASCII grids."""

from pathlib import Path

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Raster
from pointstudy.readers.text import read_text

MAX_BYTES = 100_000_000
_KEYS = {"ncols", "nrows", "cellsize", "dx", "dy", "nodata_value"} | {
    f"{axis}ll{anchor}" for axis in "xy" for anchor in ("corner", "center")
}


def read_raster(path: Path) -> Raster:
    lines = read_text(path, MAX_BYTES).lower().replace(",", ".").replace("−", "-").split("\n")
    words = [word for line in lines if not line.lstrip().startswith("#") for word in line.split()]
    header: dict[str, float] = {}
    try:
        while (
            words[2 * len(header) : 2 * len(header) + 1]
            and words[2 * len(header)] in _KEYS - header.keys()
        ):
            key, value = words[2 * len(header) : 2 * len(header) + 2]
            header[key] = float(value)
        shape = int(header["nrows"]), int(header["ncols"])
        bounds: list[float] = []
        for axis, count in zip("yx", shape, strict=True):
            step = header.get(f"d{axis}") or header["cellsize"]
            centre = header.get(f"{axis}llcenter")
            low = header[f"{axis}llcorner"] if centre is None else centre - step / 2
            bounds = [low, low + count * step, *bounds]
        values = np.array(
            ["nan" if word == "na" else word for word in words[2 * len(header) :]], float
        )
        if values.size != shape[0] * shape[1]:
            raise InputError(
                f"the header promises {shape[0]} × {shape[1]} values, and there are {values.size}"
            )
        values[values == header.get("nodata_value", -9999)] = np.nan
        return Raster.of(values.reshape(shape)[::-1], (bounds[0], bounds[1], bounds[2], bounds[3]))
    except KeyError as error:
        raise InputError(f"{path}: not an ESRI ASCII grid: the header lacks {error}") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: {error}") from None
