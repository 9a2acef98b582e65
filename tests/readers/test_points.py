"""Points as people save them must read as the clean file does."""

import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from pointstudy import InputError, read_pattern
from pointstudy.geometry import Raster
from pointstudy.readers.covariates.rasters import raster_text
from shapes import HILL
from support import raster_in

X, Y = [1200.5, 0.25, 3.0], [-0.125, 7.0, 1e-3]
WINDOW = (0, 2000, -1, 10)
FRAME = pd.DataFrame({"name": ["é", "b", "c"], "x": X, "y": Y})
CLEAN = "x,y\n1200.5,-0.125\n0.25,7\n3,0.001\n"
ROWS = CLEAN.splitlines()[1:]

SPELLINGS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "code-page": FRAME.to_csv(index=False).encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": 'x,y\n"1,200.5",-0.125\n0.25,7\n3,0.001\n',
    "spaces-and-commas": CLEAN.replace(",", "  ").replace(".", ","),
    "headers": CLEAN.replace("x,y", " Easting (m) , NORTHING"),
    "comments": "# surveyed in 2019, 7 plots\n" + CLEAN + "#end\n",
    "row-names": "x,y\n" + "".join(f"tree{k},{row}\n" for k, row in enumerate(ROWS)),
    "title": "Plot 7, 2019\n\n" + CLEAN.replace("\n", "\r\n,\r\n"),
    "write.csv": '"","X","x","y"\n'
    + "".join(f'"{k}",{k},{row}\n' for k, row in enumerate(ROWS, 1)),
    "write.table": '"x" "y"\n'
    + "".join(f'"{k}" {r.replace(",", " ")}\n' for k, r in enumerate(ROWS, 4)),
}


def read(folder, content, window=WINDOW, **options):
    (folder / "f").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_pattern(folder / "f", window, **options)


def assert_clean(pattern):
    assert (pattern.x.tolist(), pattern.y.tolist()) == (X, Y)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_text(tmp_path, content):
    assert_clean(read(tmp_path, content))


def test_columns_without_usual_names(tmp_path):
    with pytest.warns(match="no header; took column 1 as x, 2 as y"):
        assert_clean(read(tmp_path, "\n".join(ROWS)))
    assert_clean(read(tmp_path, CLEAN.replace("x,y", "Across,up"), x="across", y=2))


def test_other_formats_and_frames(tmp_path):
    located = geopandas.GeoDataFrame(FRAME[["name"]], geometry=geopandas.points_from_xy(X, Y))
    FRAME.to_excel(tmp_path / "a.xlsx", startrow=2)
    FRAME.to_parquet(tmp_path / "a.parquet")
    (tmp_path / "a.json").write_text(located.to_json())
    for source in (*tmp_path.iterdir(), FRAME, located, located.geometry, np.column_stack([X, Y])):
        assert_clean(read_pattern(source, shapely.Polygon([(-9, -9), (4000, -9), (-9, 90)])))
    with pytest.raises(InputError, match="longitude and latitude"):
        read_pattern(located.set_crs(4326), WINDOW)


@pytest.mark.parametrize(
    ("dates", "options"),
    [
        (["2020-01-02", "2020-02-13", "2020-03-01"], {}),
        (["2/1/2020", "13/2/2020", "1/3/2020"], {}),
        (["01/02/20", "02/13/20", "03/01/20"], {}),
        (["02.01.2020", "13.02.2020", "01.03.2020"], {"day_first": True}),
        (["2020/01/02", "2020/02/13", "2020/03/01"], {"day_first": True}),
        (["2 Jan 2020", "13 February 2020", "Mar 1 2020"], {}),
        (["20200102", "20200213", "20200301"], {}),
        (["2020-01-02T13:00+01:00", "2020-02-13 12:00:00", "2020-03-01T12:00Z"], {}),
    ],
)
def test_dates(tmp_path, dates, options):
    text = "x,y,Date\n" + "".join(f"{row},{date}\n" for row, date in zip(ROWS, dates, strict=True))
    with pytest.warns() as notes:
        pattern = read(tmp_path, text, period=["2020-01-01", "2020-12-31"], **options)
    assert "days since 2020-01-01" in str(notes[-1].message)
    assert (pattern.t.tolist(), pattern.window.time) == ([1.5, 43.5, 60.5], (0, 366))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            CLEAN + "NA,1\n,2\n",
            {},
            "2 row.s. that lack a coordinate, the first at .*f:5; --drop-missing",
        ),
        (CLEAN + "5,11\n", {}, "1 point.s. outside the window, the first at .*f:5; --drop-outside"),
        (CLEAN + "5,five\n", {}, "f:5: 'five' in column 2 is not a number"),
        (CLEAN + "#DIV/0!,5\n", {}, "f:5: '#DIV/0!' in column 1 is not a number"),
        (CLEAN + "5,1,5\n", {}, "f:5: 3 fields, where 2 are expected"),
        (CLEAN.replace("x,y", "lon,lat"), {}, "longitude and latitude.*--planar"),
        (CLEAN.replace("x,y", "a,b"), {}, "no column is called x among a, b.*--x and --y"),
        (CLEAN, {"x": "east"}, "unknown column 'east'"),
        (CLEAN, {"window": None}, "--window bbox or --window hull"),
        ("x\ty\n1,200\t3\n1,500\t4\n", {}, "is the comma in 1,200 a decimal mark.*--decimal"),
        ("x,y,t\n1,1,01/02/2020\n2,2,03/04/2020", {"timed": True}, "--day-first or --month-first"),
        (
            "x,y,t\n1,1,2020-01-01\n2,2,2020-02-30",
            {"timed": True},
            "f:3: '2020-02-30' is not a date",
        ),
        ("x,y,t\n1,1,2020-01-05", {"period": ["01/01/2020", "01/02/2020"]}, "--day-first or"),
        ("x,y,t\n1,1,15 Mar\n2,2,16 Mar", {"timed": True}, "'15 Mar' is not a date"),
        ("x,y,t\n1,1,about 3.5\n2,2,1033.1", {"timed": True}, "f:2: 'about 3.5'.* is not a number"),
        ("1,\n2,3\n4,5", {}, "lack a coordinate, the first at .*f:1"),
        ("x y dbh\n1 2 3\n1 3 3\n1 4 3\n3 7", {}, "f:5: a field is missing"),
        ("", {}, "found no rows"),
        (json.dumps({"type": "Polygon", "coordinates": []}), {}, "feature 1 is not a point"),
    ],
)
def test_refusals(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


def test_what_is_dropped_is_counted(tmp_path):
    with pytest.warns() as notes:
        assert_clean(
            read(
                tmp_path,
                CLEAN + ",1\n5,11\n3,1e-3\n",
                drop_missing=True,
                drop_outside=True,
                drop_duplicates=True,
            )
        )
    assert [str(note.message)[:9] + str(note.message)[-2:] for note in notes] == [
        f"dropped 1:{k}" for k in (5, 6, 7)
    ]


def test_ties_are_spread_within_their_step():
    points = np.column_stack([np.arange(200) / 200, np.zeros(200), np.arange(200) // 20])
    with pytest.warns() as notes:
        pattern = read_pattern(points, (0, 1, 0, 1, 0, 9), timed=True)
    assert "190 time(s) tied" in str(notes[-1].message)
    assert np.unique(pattern.t).size == 200 and abs(pattern.t - points[:, 2]).max() <= 0.5


def test_points_on_a_slanted_edge_and_on_the_hull_are_inside():
    x = np.arange(1, 50) / 50
    assert len(read_pattern(np.c_[x, 0.3 * x], shapely.Polygon([(0, 0), (1, 0), (1, 0.3)]))) == 49
    assert read_pattern([(0, 0), (2, 0), (0, 2), (1, 1)], "hull").window.area == 2


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "f").open("wb") as file:
        file.truncate(10**9)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_pattern(tmp_path / "f", WINDOW)


def test_rasters_read_back_from_both_formats(tmp_path):
    (tmp_path / "a.asc").write_text(raster_text(HILL))
    grid = {"width": 4, "height": 3, "transform": rasterio.Affine(0.4, 0, -0.05, 0, -0.4, 1.1)}
    with rasterio.open(tmp_path / "a.tif", "w", count=1, dtype="float32", **grid) as file:
        file.write(HILL.values[None, ::-1])
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(raster_in(path).values, HILL.values)
        np.testing.assert_allclose(raster_in(path).extent.bounds, HILL.extent.bounds)


def test_covariate_gaps_are_counted():
    values = np.ones((10, 10))
    values[:, 4:] = np.nan
    options = {"window": (0, 1, 0, 1), "covariates": {"z": Raster.of(values, (0, 1, 0, 1))}}
    points = [(0.1, 0.1), (0.45, 0.1), (0.9, 0.1)]
    with pytest.raises(
        InputError, match=r"1 point.s. have no value of z, the first at row:3; --fill-gaps"
    ):
        read_pattern(points, **options)
    with pytest.warns(match="2 point.s. in gaps of z, the first at row:2"):
        read_pattern(points, fill_gaps=True, **options)


@pytest.mark.filterwarnings("ignore")
def test_rounded_times_get_whole_steps_of_the_period(tmp_path):
    years = "x,y,year\n" + "".join(f"{k},1,{2000 + k // 2}\n" for k in range(20))
    assert read(tmp_path, years, timed=True).window.time == (1999.5, 2009.5)
    parts = "x,y,day,month,year\n1,1,31,1,2020\n2,1,1,3,2020\n"
    assert read(tmp_path, parts, timed=True).t.tolist() == [0.5, 30.5]
    assert read(tmp_path, "x,y,t\n1,1,2\n2,2,3", (0, 9, 0, 9, 0, 5)).window.volume == 405


@pytest.mark.parametrize(
    "text",
    [
        "t\n0.5\n1.25\n3\n",
        "0.5\n1.25\n3\n",
        "Arrivals\n\nZeit\n0,5\n1,25\n3\n",
        '"","time"\n"1",0.5\n"2",1.25\n"3",3\n',
        "id,t\n1,0.5\n2,1.25\n3,3\n",
        "date\n2020-01-01 12:00\n2020-01-02 06:00\n2020-01-04 00:00\n",
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_times_alone(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    period = ("2020-01-01", "2020-01-04") if "date" in text else (0, 4)
    pattern = read_pattern(tmp_path / "t.csv", "time", period=period)
    assert (pattern.window.kind, pattern.window.time) == ("temporal", (0, 4))
    assert pattern.t.tolist() == [0.5, 1.25, 3]


@pytest.mark.parametrize(
    ("value", "message"), [("NaN", "lack a coordinate"), ("#DIV/0!", "t.csv:2: .* not a number")]
)
def test_a_bad_time_is_neither_a_header_nor_a_comment(tmp_path, value, message):
    (tmp_path / "t.csv").write_text(f"time\n{value}\n1\n2\n3\n")
    with pytest.raises(InputError, match=message):
        read_pattern(tmp_path / "t.csv", "time")
