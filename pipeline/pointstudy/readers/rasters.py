"""Covariates from ESRI ASCII grids and GeoTIFF."""

import math
from pathlib import Path

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Raster
from pointstudy.geometry.raster import MAX_PIXELS
from pointstudy.readers.text import decode, read_bytes

MAX_BYTES = 100_000_000
_KEYS = {"ncols", "nrows", "cellsize", "dx", "dy", "nodata_value"} | {
    f"{axis}ll{anchor}" for axis in "xy" for anchor in ("corner", "center")
}


def _geotiff(raw: bytes, path: Path) -> Raster:
    try:
        import rasterio
    except ImportError:
        raise InputError(
            f"{path}: GeoTIFF needs rasterio; install pointstudy's `geotiff` extra"
        ) from None
    try:
        with rasterio.MemoryFile(raw) as memory, memory.open(driver="GTiff") as file:
            step = file.transform
            if (
                file.count != 1
                or step.b
                or step.d
                or step.a <= 0
                or file.width * file.height > MAX_PIXELS
            ):
                raise InputError(
                    f"it must have one band of up to {MAX_PIXELS:,} pixels, not rotated"
                )
            values = (
                file.read(1, masked=True).astype(float).filled(np.nan) * file.scales[0]
                + file.offsets[0]
            )
            left, bottom, right, top = file.bounds
        return Raster.of(
            values[:: int(np.sign(step.e))], (left, right, min(bottom, top), max(bottom, top))
        )
    except (rasterio.errors.RasterioError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def raster_text(raster: Raster) -> str:
    """As an ESRI ASCII grid that reads back the same."""
    (rows, columns), extent = raster.values.shape, raster.extent
    header = {"ncols": columns, "nrows": rows, "xllcorner": extent.x_min, "yllcorner": extent.y_min}
    dx, dy = extent.sides[0] / columns, extent.sides[1] / rows
    header |= ({"cellsize": dx} if math.isclose(dx, dy) else {"dx": dx, "dy": dy}) | {
        "NODATA_value": math.nan
    }
    lines = [" ".join(map(repr, row)) for row in raster.values[::-1].tolist()]
    return "\n".join([*(f"{key} {value}" for key, value in header.items()), *lines, ""])


def read_covariate(path: Path) -> Raster:
    """With narrow gaps filled."""
    return read_raster(path).filled()


def read_raster(path: Path) -> Raster:
    raw = read_bytes(path, MAX_BYTES)
    if raw.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return _geotiff(raw, path)
    lines = (
        decode(raw, path, any_code_page=True)
        .lower()
        .replace(",", ".")
        .replace("−", "-")
        .split("\n")
    )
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
