"""A user's file, unpacked, with the format that its content shows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Literal

from pointstudy.errors import InputError, unknown
from pointstudy.readers.archives import Zip, decompressed
from pointstudy.readers.text import decode, read_bytes

Content = Literal["points", "polygons", "raster", "table"]

_FORMATS = {
    rb"PAR1": "Parquet",
    rb"PK\x03\x04": "xlsx",
    rb"\x00\x00\x27\x0a": "shapefile",
    rb"SQLite format 3\x00": "GeoPackage",
    rb"II[*+]\x00|MM\x00[*+]": "GeoTIFF",
}
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": "an old Excel file, or one with a password; save it as xlsx or CSV",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": "OpenDocument; save it as xlsx or CSV",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar": "a 7z, RAR or tar archive; unpack it first",
    rb"RD[AX]\d\n|X\n\x00\x00": "R's own format; save the table with write.csv",
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00": "Stata's own format; use export delimited",
    rb"(\xef\xbb\xbf)?<\?xml": "XML, such as KML or GPX; save it as GeoJSON, GeoPackage or CSV",
    rb"\x89HDF|CDF[\x01\x02]": "netCDF or HDF; save it as GeoTIFF or CSV",
    rb"\x89PNG|\xff\xd8\xff|%PDF": "a picture or a PDF, and holds no coordinates",
}
_GIS_SUFFIXES = (".shp", ".gpkg", ".geojson", ".wkt")
_RASTER_SUFFIXES = (".tif", ".tiff", ".asc")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_NO_DATA = re.compile(
    r"(readme|licen[cs]e|citations?|rights|\.).*|.*\.(dbf|shx|prj|cpg|sb[nx]|qix|xml|md|pdf|html?)",
    re.IGNORECASE,
)
_SHAPE_TYPES = {"points": (1, 8), "polygons": (5,)}
"""The last digit of the type in a shapefile's header."""


@dataclass(frozen=True)
class File:
    """The content of one file, which may have come from an archive."""

    name: str
    raw: bytes
    beside: Callable[[str], bytes | None]
    """Gives the content of the file with the same name and another suffix, if there is one."""
    layer: str | None = None
    """The user's choice of a layer, unless that has chosen this file in its archive."""

    @property
    def format(self) -> str:
        """One of the binary formats by its usual name, or "JSON" or "text"."""
        for mark, name in _FORMATS.items():
            if re.match(mark, self.raw):
                return name
        start = self.raw[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
        return "JSON" if start.startswith(b"{") else "text"

    def text(self) -> str:
        return decode(self.raw, self.name, any_code_page=True)


def choose(kind: str, chosen: str, names: Sequence[str], source: str) -> int:
    """The position of a sheet or a layer, which the user gave by its name or its number from 1."""
    for spelling in (str, str.casefold):
        found = [k for k, name in enumerate(names) if spelling(name).strip() == spelling(chosen)]
        if found:
            return found[0]
    if chosen.isdecimal() and 1 <= int(chosen) <= len(names):
        return int(chosen) - 1
    raise InputError(f"{source}: {unknown(kind, chosen, names)}")


def layer_flag(content: Content) -> str:
    """How the user chooses among the layers of a file with this content."""
    return "--window-layer" if content == "polygons" else "--layer"


def _likely_members(archive: Zip, content: Content) -> list[str]:
    """The members that could hold this content: those of the likeliest kind of file."""
    members = [name for name in archive.members if not _NO_DATA.fullmatch(PurePosixPath(name).name)]
    best = _RASTER_SUFFIXES if content == "raster" else _GIS_SUFFIXES

    def suits(name: str) -> bool:
        if not name.lower().endswith(".shp"):
            return True
        shape_type = int.from_bytes(archive.start_of(name)[32:36], "little")
        return shape_type % 10 in _SHAPE_TYPES.get(content, ())

    if "occurrence.txt" in members and content == "points":  # a Darwin Core archive
        return ["occurrence.txt"]
    for suffixes in (best, _TABLE_SUFFIXES):
        if found := [name for name in members if name.lower().endswith(suffixes) and suits(name)]:
            return found
    return members


def _from_zip(archive: Zip, name: str, content: Content, layer: str | None) -> File:
    members = _likely_members(archive, content)
    paths = {member: PurePosixPath(member) for member in archive.members}
    if layer is not None:
        named = [m for m, path in paths.items() if layer in (m, path.name)]
        named += [m for m in members if layer.casefold() == paths[m].stem.casefold()]
        if named or len(members) > 1:
            members, layer = named[:1] or [members[choose("file", layer, members, name)]], None
    if not members:
        raise InputError(f"{name}: the archive holds no {content}")
    if len(members) > 1:
        mend = "unpack it" if content == "raster" else f"choose one with {layer_flag(content)}"
        raise InputError(f"{name}: the archive holds {', '.join(members[:20])}; {mend}")
    by_lower_name = {member.lower(): member for member in archive.members}

    def beside(suffix: str) -> bytes | None:
        found = by_lower_name.get(str(paths[members[0]].with_suffix(suffix)).lower())
        return None if found is None else archive.read(found)

    return File(f"{name}/{members[0]}", archive.read(members[0]), beside, layer)


def _refuse_other_formats(raw: bytes, name: str) -> None:
    for mark, what in _NOT_READ.items():
        if re.match(mark, raw, re.DOTALL):
            raise InputError(f"{name}: this is {what}")


def open_file(path: Path, max_bytes: int, content: Content, layer: str | None = None) -> File:
    """Read a file of up to `max_bytes`, packed or unpacked. In an archive, find the `content`."""
    name = str(path)

    def beside(suffix: str) -> bytes | None:
        for other in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            if other.is_file():
                return read_bytes(other, max_bytes)
        return None

    if path.suffix.lower() in (".dbf", ".shx", ".prj", ".cpg"):
        raise InputError(f"{name}: this is a part of a shapefile; name the .shp file beside it")
    file = File(name, decompressed(read_bytes(path, max_bytes), name, max_bytes), beside, layer)
    _refuse_other_formats(file.raw, name)
    if file.format == "xlsx":
        archive = Zip(file.raw, name, max_bytes)
        if "[Content_Types].xml" not in archive.members:
            file = _from_zip(archive, name, content, layer)
            file = replace(file, raw=decompressed(file.raw, file.name, max_bytes))
            _refuse_other_formats(file.raw, file.name)
    if file.format == "xlsx":
        archive = Zip(file.raw, file.name, max_bytes)
        if "[Content_Types].xml" not in archive.members:
            raise InputError(f"{file.name}: this is an archive within an archive; unpack it first")
        archive.check_whole()
    return file
