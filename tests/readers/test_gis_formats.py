"""Shapefiles, GeoPackage and GeoParquet, their layers, and archives."""

import bz2
import gzip
import lzma
import shutil
import sys
import tracemalloc
import zipfile

import geopandas
import numpy as np
import pyarrow
import pytest
import shapely
from pyarrow import parquet

from pointstudy import InputError
from pointstudy.readers.files import open_file
from pointstudy.readers.tables.formats import parquet_frame
from support import noted

X, Y = [500_010.5, 500_150.25, 500_080.0], [4_000_020.0, 4_000_030.0, 4_000_090.0]
TREES = geopandas.GeoDataFrame(
    {"species": ["acru", "litu", "acru"]}, geometry=geopandas.points_from_xy(X, Y), crs=32617
)
# The borders miss each other by a millimetre, along a part of their length.
WEST = shapely.Polygon([(0, 0), (100, 0), (100, 20), (99.999, 50), (100, 80), (100, 100), (0, 100)])
WARDS = geopandas.GeoDataFrame(
    geometry=geopandas.GeoSeries([WEST, shapely.box(100, 0, 200, 100)]).translate(5e5, 4e6),
    crs=32617,
)
TEXT = "x,y\n" + "".join(f"{x},{y}\n" for x, y in zip(X, Y, strict=True))
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda raw: lzma.compress(raw, preset=0),
    "zstd": lambda raw: pyarrow.compress(raw, "zstd", asbytes=True),
}


def save(frame, folder, name, kind):
    (folder / name).mkdir()
    path = folder / name / f"{name}.{kind.replace('zip', 'shp')}"
    if kind.endswith("parquet"):
        frame.to_parquet(path, geometry_encoding="WKB" if kind == "parquet" else "geoarrow")
    else:
        frame.to_file(path)
    return shutil.make_archive(folder / name, "zip", folder, name) if kind == "zip" else path


@pytest.mark.parametrize("kind", ["shp", "zip", "gpkg", "geojson", "parquet", "geoparquet"])
def test_points_and_wards(tmp_path, kind):
    points, window = save(TREES, tmp_path, "trees", kind), save(WARDS, tmp_path, "wards", kind)
    pattern, notes = noted(points, window, where="species=acru")
    assert (pattern.x.tolist(), pattern.y.tolist()) == (X[::2], Y[::2])
    assert pattern.window.region.bounds == (5e5, 500_200, 4e6, 4_000_100)
    assert pattern.window.area == 20_000 and "filled 1 thin gap" in notes


def test_a_lake_between_wards_stays_a_hole():
    boxes = [(0, 0, 3, 1), (0, 2, 3, 3), (0, 1, 1, 2), (2, 1, 3, 2)]
    ring = geopandas.GeoSeries([shapely.box(*each) for each in boxes])
    assert noted([(0.5, 0.5)], ring)[0].window.area == 8


def test_layers(tmp_path):
    path = tmp_path / "all.gpkg"
    WARDS.to_file(path, layer="wards")
    TREES.to_file(path, layer="trees")
    pattern, notes = noted(path, path)
    assert len(pattern) == 3 and "layer trees" in notes and "layer wards" in notes
    TREES[:1].to_file(path, layer="stumps")
    WARDS[:1].to_file(path, layer="west")
    with pytest.raises(InputError, match="wards, west; choose one with --window-layer"):
        noted(path, path)
    with pytest.raises(InputError, match="trees, stumps; choose one with --layer"):
        noted(path)
    pattern = noted(path, path, layer="stumps", window_layer="west")[0]
    assert len(pattern) == 1 and pattern.window.area == pytest.approx(1e4, rel=1e-5)
    with pytest.raises(InputError, match="must be a point, and this is a Polygon"):
        noted(path, layer="wards")


def test_an_archive_with_both_points_and_polygons(tmp_path):
    (tmp_path / "in").mkdir()
    save(TREES, tmp_path / "in", "trees", "shp"), save(WARDS, tmp_path / "in", "wards", "shp")
    path = shutil.make_archive(tmp_path / "all", "zip", tmp_path / "in")
    pattern = noted(path, path)[0]
    assert pattern.x.tolist() == X and pattern.window.area == 20_000


def test_what_is_lacking_is_named(tmp_path, monkeypatch):
    path = save(TREES, tmp_path, "trees", "shp")
    with pytest.raises(InputError, match=r"name the \.shp file"):
        noted(path.with_suffix(".dbf"))
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"needs its \.shx file"):
        noted(path)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match="`gis` extra"):
        noted(path)


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_compressed_text(tmp_path, pack):
    (tmp_path / "f").write_bytes(pack(TEXT.encode()))
    assert noted(tmp_path / "f")[0].x.tolist() == X
    (tmp_path / "f").write_bytes(pack(TEXT.encode())[:-12])
    with pytest.raises(InputError, match="damaged"):
        noted(tmp_path / "f")


def peak_of_refusal(path, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            noted(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_a_stream_past_the_limit_is_refused_in_little_memory(tmp_path, pack):
    (tmp_path / "f").write_bytes(pack(bytes(10**7)) * 500)  # joined streams, of 5 GB
    assert peak_of_refusal(tmp_path / "f", "more than the limit of 500 MB") < 3e7


@pytest.mark.parametrize("members", [["p.csv"], ["[Content_Types].xml", "xl/sheet.xml"]])
def test_a_zip_or_a_workbook_past_the_limit_is_refused_in_little_memory(tmp_path, members):
    with zipfile.ZipFile(tmp_path / "f", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in members:
            with archive.open(name, "w") as stream:
                for _ in range(52 // len(members)):
                    stream.write(bytes(10**7))
    assert peak_of_refusal(tmp_path / "f", "more than the limit of 500 MB") < 3e7
    # One that understates its size is cut there, and so fails its checksum.
    raw = (tmp_path / "f").read_bytes()
    size = (52 // len(members) * 10**7).to_bytes(4, "little")
    (tmp_path / "f").write_bytes(raw.replace(size, (1000).to_bytes(4, "little")))
    assert peak_of_refusal(tmp_path / "f", "damaged") < 3e7


@pytest.mark.slow
def test_parquet_that_repeats_a_value_stays_small_or_is_refused(tmp_path):
    count = 3000
    long = pyarrow.DictionaryArray.from_arrays(np.zeros(count, "i4"), ["a" * 10**6])
    table = pyarrow.table({"x": np.arange(count), "y": np.arange(count) % 7, "remark": long})
    parquet.write_table(table, tmp_path / "f", store_schema=False)
    frame = parquet_frame(open_file(tmp_path / "f", 10**7, "points"))[0]
    assert frame.memory_usage(deep=True).sum() < 1e7 and len(noted(tmp_path / "f")[0]) == count
    zeros = pyarrow.array(np.zeros(10**6, "i1"))
    parquet.write_table(pyarrow.table({f"c{k}": zeros for k in range(70)}), tmp_path / "f")
    assert peak_of_refusal(tmp_path / "f", "more than the limit of 500 MB") < 3e7


def test_geoparquet_with_a_plots_own_coordinates(tmp_path):
    TREES.assign(x=[1, 150, 80], y=[2, 30, 90]).to_parquet(tmp_path / "f")
    pattern, notes = noted(tmp_path / "f", (0, 200, 0, 100))
    assert pattern.x.tolist() == [1, 150, 80] and "not from the geometry" in notes
    assert noted(tmp_path / "f", WARDS, where="species=acru")[0].x.tolist() == X[::2]


def test_the_points_in_an_archive_of_other_files(tmp_path):
    with zipfile.ZipFile(tmp_path / "f", "w") as archive:
        archive.writestr("occurrence.txt", gzip.compress(TEXT.encode()))
        archive.writestr("multimedia.txt", "id,link")
    assert noted(tmp_path / "f")[0].x.tolist() == X


@pytest.mark.parametrize("row", ["{}", '"{}",ward'])
def test_polygons_as_lines_of_wkt(tmp_path, row):
    (tmp_path / "w").write_text("\n".join(row.format(each.wkt) for each in WARDS.geometry))
    assert noted(TREES, tmp_path / "w")[0].window.area == 20_000


def test_small_flaws_of_a_boundary_are_mended():
    looped = shapely.Polygon([(0, 0), (100, 0), (100, 100), (-1, 100), (0, 101)])
    pattern, notes = noted([(5, 5)], looped)
    assert pattern.window.area == pytest.approx(1e4, rel=1e-3) and "mended 1 polygon" in notes
    clipped = shapely.GeometryCollection(
        [shapely.box(0, 0, 9, 9), shapely.LineString([(9, 9), (12, 9)])]
    )
    assert noted([(5, 5)], clipped)[0].window.area == 81
