"""The features in a shapefile, a GeoPackage or GeoParquet."""

import json
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pointstudy.errors import InputError, one_line
from pointstudy.readers.files import Content, File, choose, layer_flag
from pointstudy.readers.tables.formats import parquet_frame
from pointstudy.readers.tables.table import MAX_ROWS, Table, check_rows, from_frame

GDAL_FORMATS = ("shapefile", "GeoPackage")


class Layer(NamedTuple):
    """Shapely geometries, the table of their attributes, and the system that is declared."""

    geometries: Any
    table: Table
    declared: Any


def _copy_for_gdal(file: File, folder: Path) -> Path:
    """GDAL takes some names for addresses or archives, so it gets a copy under a plain one."""
    path = folder / ("layer.shp" if file.format == "shapefile" else "layer.gpkg")
    path.write_bytes(file.raw)
    if file.format == "shapefile":
        for suffix in (".shx", ".dbf", ".prj", ".cpg"):
            if (content := file.beside(suffix)) is not None:
                path.with_suffix(suffix).write_bytes(content)
            elif suffix == ".shx":
                raise InputError(f"{file.name}: a shapefile needs its .shx file beside it")
    return path


def _layer_number(layers: Any, file: File, content: Content) -> int:
    """The layer that the user chose, or else the only one with this content."""
    names = [name for name, _ in layers]
    if file.format == "shapefile":
        names = [Path(file.name).stem]
    if file.layer is not None:
        return choose("layer", file.layer, names, file.name)
    word = "Point" if content == "points" else "Polygon"
    found = [k for k, (_, kind) in enumerate(layers) if word in (kind or "")]
    found = found or [k for k, (_, kind) in enumerate(layers) if kind]
    if len(found) > 1:
        listed = ", ".join(names[k] for k in found)
        raise InputError(
            f"{file.name}: its layers are {listed}; choose one with {layer_flag(content)}"
        )
    if not found:
        raise InputError(f"{file.name}: it holds no {content}")
    return found[0]


def read_layer(file: File, content: Content, notes: list[str]) -> Layer:
    """Read one layer of a shapefile or a GeoPackage."""
    import shapely

    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"{file.name}: a {file.format} needs pyogrio; install pointstudy's `gis` extra"
        ) from None
    failures = pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = _copy_for_gdal(file, Path(folder))
        try:
            layers = pyogrio.list_layers(path)
            number = _layer_number(layers, file, content)
            about, _, packed, columns = pyogrio.raw.read(
                path,
                layer=number,
                force_2d=True,
                max_features=MAX_ROWS + 1,
                datetime_as_string=True,
            )
            if packed is None:
                raise InputError(f"{file.name}: the layer {layers[number][0]} has no geometry")
            geometries = shapely.from_wkb(packed)
        except (*failures, shapely.errors.ShapelyError, UnicodeError) as error:
            why = one_line(error).replace(str(path), file.name)
            raise InputError(f"{file.name}: cannot read it as a {file.format}: {why}") from None
    check_rows(len(geometries), file.name)
    if len(layers) > 1 and file.layer is None:
        notes.append(f"took the {content} from the layer {layers[number][0]} of {file.name}")
    rows = np.arange(len(geometries)) + 1
    return Layer(
        geometries, Table(file.name, list(about["fields"]), list(columns), rows), about["crs"]
    )


def _from_nested(coordinates: Any, encoding: str) -> Any:
    """A geometry that GeoParquet holds as nested lists of x and y."""
    import shapely

    def plain(node: Any) -> Any:
        return (node["x"], node["y"]) if isinstance(node, dict) else list(map(plain, node))

    if coordinates is None:
        return None
    return shapely.geometry.shape({"type": encoding, "coordinates": plain(coordinates)})


def read_parquet(file: File) -> Layer | Table:
    """Read GeoParquet as a layer, and any other Parquet file as a table."""
    frame, metadata = parquet_frame(file)
    if b"geo" not in metadata:
        return from_frame(frame, file.name)
    import shapely

    try:
        geo = json.loads(metadata[b"geo"])
        about, stored = geo["columns"][geo["primary_column"]], frame.pop(geo["primary_column"])
        if about["encoding"].upper() == "WKB":
            geometries = shapely.from_wkb(stored.to_numpy(object, na_value=None))
        else:
            geometries = np.array([_from_nested(each, about["encoding"]) for each in stored])
    except (KeyError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{file.name}: cannot read it as GeoParquet: {one_line(error)}") from None
    # The specification makes longitude and latitude the default, and null an unknown system.
    return Layer(geometries, from_frame(frame, file.name), about.get("crs", "OGC:CRS84"))
