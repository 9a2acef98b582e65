"""Covariates from ESRI ASCII grids, GeoTIFF and tables."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Raster
from pointstudy.geometry.raster import MAX_PIXELS
from pointstudy.readers.covariates.grids import raster_from_table
from pointstudy.readers.files import File, open_file
from pointstudy.readers.places.columns import names_places
from pointstudy.readers.places.systems import System, declared_system
from pointstudy.readers.reading import Reading
from pointstudy.readers.tables.formats import parse_table
from pointstudy.readers.tables.table import from_frame
from pointstudy.readers.text import decode

MAX_BYTES = 100_000_000
_KEYS = {"ncols", "nrows", "cellsize", "dx", "dy", "nodata_value"} | {
    f"{axis}ll{anchor}" for axis in "xy" for anchor in ("corner", "center")
}
_GRID_HEADER = re.compile(r"^\s*(ncols|nrows|cellsize)\s+\d", re.IGNORECASE | re.MULTILINE)


class GivenRaster(NamedTuple):
    """A raster in the user's own coordinates, and their system if it is known."""

    raster: Raster
    system: System | None = None
    is_table: bool = False


def _geotiff(given: File) -> tuple[Raster, Any]:
    """The raster, and the system that it declares."""
    try:
        import rasterio
    except ImportError:
        raise InputError(
            f"{given.name}: GeoTIFF needs rasterio; install pointstudy's `gis` extra"
        ) from None
    try:
        with rasterio.MemoryFile(given.raw) as memory, memory.open(driver="GTiff") as file:
            step = file.transform
            is_upright = not (step.b or step.d or step.a <= 0)
            if file.count != 1 or not is_upright or file.width * file.height > MAX_PIXELS:
                raise InputError(
                    f"it must have one band of up to {MAX_PIXELS:,} pixels, not rotated"
                )
            stored = file.read(1, masked=True).astype(float).filled(np.nan)
            values = stored * file.scales[0] + file.offsets[0]
            left, bottom, right, top = file.bounds
            declared = file.crs and file.crs.to_wkt()
        upwards = int(np.sign(step.e))  # most files hold the top row first
        bounds = left, right, min(bottom, top), max(bottom, top)
        return Raster.of(values[::upwards], bounds), declared
    except (rasterio.errors.RasterioError, InputError) as error:
        raise InputError(f"{given.name}: {error}") from None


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


def _ascii_grid(file: File) -> Raster:
    lines = file.text().lower().replace(",", ".").replace("−", "-").split("\n")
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
        raise InputError(f"{file.name}: not an ESRI ASCII grid: the header lacks {error}") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"{file.name}: {error}") from None


def read_raster(source: Any, name: str, reading: Reading) -> GivenRaster:
    """Read the covariate `name` from a file, a frame or a `Raster`, with NaN for no value."""
    if isinstance(source, Raster):
        return GivenRaster(source)
    if hasattr(source, "iloc"):
        table = from_frame(source, f"{name}, row")
    else:
        file = open_file(Path(source), MAX_BYTES, "raster")
        if file.format == "GeoTIFF":
            return _given(*_geotiff(file), name, reading)
        if file.format == "text" and _GRID_HEADER.search(decode(file.raw[:20_000], "", True)):
            declared = (file.beside(".prj") or b"").decode(errors="replace").strip()
            return _given(_ascii_grid(file), declared, name, reading)
        table = parse_table(file, names_places)
    return _given(*raster_from_table(table, name, reading), name, reading)._replace(is_table=True)


def _given(raster: Raster, declared: Any, name: str, reading: Reading) -> GivenRaster:
    system = None if reading.planar else declared_system(declared, name, reading.notes)
    return GivenRaster(raster, system)
