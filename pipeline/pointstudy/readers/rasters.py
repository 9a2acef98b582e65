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
            is_upright = not (step.b or step.d or step.a <= 0)
            if file.count != 1 or not is_upright or file.width * file.height > MAX_PIXELS:
                raise InputError(
                    f"it must have one band of up to {MAX_PIXELS:,} pixels, not rotated"
                )
            stored = file.read(1, masked=True).astype(float).filled(np.nan)
            values = stored * file.scales[0] + file.offsets[0]
            left, bottom, right, top = file.bounds
        upwards = int(np.sign(step.e))  # most files hold the top row first
        return Raster.of(values[::upwards], (left, right, min(bottom, top), max(bottom, top)))
    except (rasterio.errors.RasterioError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def raster_text(raster: Raster) -> str:
    """A raster as the text of an ESRI ASCII grid that reads back the same."""
    rows, columns = raster.values.shape
    extent = raster.extent
    header = {"ncols": columns, "nrows": rows, "xllcorner": extent.x_min, "yllcorner": extent.y_min}
    dx, dy = extent.sides[0] / columns, extent.sides[1] / rows
    header |= {"cellsize": dx} if math.isclose(dx, dy) else {"dx": dx, "dy": dy}
    header["NODATA_value"] = math.nan
    lines = [f"{key} {value}" for key, value in header.items()]
    lines += [" ".join(map(repr, row)) for row in raster.values[::-1].tolist()]
    return "\n".join(lines) + "\n"


def read_covariate(path: Path) -> Raster:
    """Read a raster, and fill its narrow gaps."""
    return read_raster(path).filled()


def _split_header(words: list[str]) -> tuple[dict[str, float], list[str]]:
    """The keys and values at the start of an ESRI ASCII grid, and the words after them."""
    header: dict[str, float] = {}
    start = 0
    while start < len(words) and words[start] in _KEYS and words[start] not in header:
        key, value = words[start : start + 2]
        header[key] = float(value)
        start += 2
    return header, words[start:]


def _grid_range(header: dict[str, float], axis: str, pixels: int) -> tuple[float, float]:
    """Where an ESRI ASCII grid starts and ends along one axis."""
    step = header.get(f"d{axis}") or header["cellsize"]
    centre = header.get(f"{axis}llcenter")
    low = header[f"{axis}llcorner"] if centre is None else centre - step / 2
    return low, low + pixels * step


def read_raster(path: Path) -> Raster:
    """Read a GeoTIFF or an ESRI ASCII grid, with NaN where it has no value."""
    raw = read_bytes(path, MAX_BYTES)
    if raw.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return _geotiff(raw, path)
    text = decode(raw, path, any_code_page=True)
    lines = text.lower().replace(",", ".").replace("−", "-").split("\n")
    words = [word for line in lines if not line.lstrip().startswith("#") for word in line.split()]
    try:
        header, cells = _split_header(words)
        shape = int(header["nrows"]), int(header["ncols"])
        bottom, top = _grid_range(header, "y", shape[0])
        left, right = _grid_range(header, "x", shape[1])
        values = np.array(["nan" if word == "na" else word for word in cells], float)
        if values.size != shape[0] * shape[1]:
            raise InputError(
                f"the header promises {shape[0]} × {shape[1]} values, and there are {values.size}"
            )
        values[values == header.get("nodata_value", -9999)] = np.nan
        return Raster.of(values.reshape(shape)[::-1], (left, right, bottom, top))
    except KeyError as error:
        raise InputError(f"{path}: not an ESRI ASCII grid: the header lacks {error}") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: {error}") from None
