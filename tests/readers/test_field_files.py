"""Small files that were once misread or refused, and real ones as their owners saved them."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio

from pointstudy import InputError, fit, simulate
from support import CASES, DATA, SMOOTH_HAWKES, noted

FIELD = DATA / "field"
needs_field = pytest.mark.skipif(
    not FIELD.is_dir(), reason="the real files are absent; point POINTSTUDY_TEST_DATA at them"
)
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize(
    ("file", "options", "note"),
    [
        ("footer-line/catalogue.txt", {"x": 4, "y": 5}, "the footer at"),
        ("footer-line/scope.txt", {}, "the footer at"),
        ("semicolon-in-a-field/stems.csv", {}, ""),
        ("semicolon-in-a-field/stems.csv", {"x": 2, "y": 3}, ""),
        ("semicolon-in-a-field/quoted.csv", {}, ""),
        ("gis-formats/points.csv.gz", {}, ""),
        ("usual-column-names/forest.csv", {}, "gx and gy"),
        ("usual-column-names/cells.tsv", {}, "Centroid X µm and Centroid Y µm"),
    ],
)
def test_the_same_thirty_points(file, options, note):
    pattern, notes = noted(CASES / file, (0, 100, 0, 100), **options)
    plain = pd.read_csv(CASES / "gis-formats/points.csv")
    assert (pattern.x.tolist(), pattern.y.tolist()) == (plain.x.tolist(), plain.y.tolist())
    assert note in notes and bool(note) == bool(notes)


@pytest.mark.parametrize("window", ["plot.shp", "plot.gpkg", "plot.zip"])
def test_windows_in_gis_formats(window):
    found = fit(CASES / "gis-formats/points.csv", "poisson", window=CASES / "gis-formats" / window)
    assert found.estimates["intensity"] == pytest.approx(0.003)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("degrees-unnoticed/xy.csv", {}),
        ("degrees-unnoticed/suffix.csv", {"x": "lon_dd", "y": "lat_dd"}),
        ("degrees-unnoticed/spanish.csv", {"x": "longitud", "y": "latitud"}),
        ("degrees-unnoticed/nad83.geojson", {}),
        ("usual-column-names/gbif.tsv", {}),
    ],
)
def test_degrees_are_noticed(file, options):
    pattern, notes = noted(CASES / file, **options)
    as_given, silence = noted(CASES / file, planar=True, **options)
    per_square_degree = 111_300**2 * np.cos(np.radians(as_given.y.mean()))
    assert pattern.window.area / as_given.window.area == pytest.approx(per_square_degree, rel=0.02)
    assert "to metres by Lambert" in notes and "metres" not in silence


def test_points_in_another_system_than_their_window():
    points, window = CASES / "all-points-outside/utm.csv", CASES / "all-points-outside/area.geojson"
    both = "all 20 points.* 500076 to 500946.* 14.9 to 15.1.*systems seem to differ.*--crs"
    with pytest.raises(InputError, match=both):
        noted(points, window, drop_outside=True)
    pattern = noted(points, window, crs="EPSG:32633")[0]
    assert pattern.x.tolist() == pd.read_csv(points).iloc[:, 0].tolist()


def test_hours_in_columns_of_their_own():
    split, joined = (
        noted(CASES / f"hour-columns-ignored/{name}.csv", (0, 1000, 0, 1000), timed=True)[0]
        for name in ("split", "joined")
    )
    np.testing.assert_allclose(split.t, joined.t, atol=1e-9)
    model = SMOOTH_HAWKES
    assert fit(split, model).estimates["alpha"] == pytest.approx(0.0456, abs=5e-5)


@pytest.mark.parametrize("file", ["events.csv", "short-names.csv"])
def test_full_dates_win_over_years(file):
    found = fit(CASES / "year-column-wins" / file, "poisson", window="time")
    assert found.estimates["intensity"] == pytest.approx(0.106, abs=5e-4)


def test_months_are_spread_over_their_own_days():
    pattern = noted(CASES / "monthly-dates/months.csv", "time")[0]
    days = np.datetime64("2021-01-01") + pattern.t.astype(int)
    written = pd.read_csv(CASES / "monthly-dates/months.csv").date.to_numpy("M8[M]")
    assert pattern.window.time == (0, 365) and (days.astype("M8[M]") == written).all()
    late = (days - written).astype(int) >= 28
    assert abs(late.sum() - 600 * 29 / 365) < 4 * np.sqrt(600 * 29 / 365)


def test_sheets():
    book, window = CASES / "second-sheet-ignored/plots.xlsx", (0, 100, 0, 100)
    first, notes = noted(book, window)
    assert len(first) == 10 and "'north'" in notes and "not 'south'; see --sheet" in notes
    assert [len(noted(book, window, sheet=sheet)[0]) for sheet in ("South", 2, 1)] == [20, 20, 10]
    with pytest.raises(InputError, match=r"unknown sheet 'west'"):
        noted(book, window, sheet="west")


@needs_field
@pytest.mark.parametrize(
    ("file", "options", "count", "days"),
    [
        ("Elyra_dstorm_data.txt", {}, 15, None),
        ("EuroMedCentrMomTensors.csv", {"timed": True}, 5, 3510.611),
        ("HORUS_Ita_Catalog.txt", {"timed": True}, 2, 1249.263),
        ("example_catalog.csv", {"timed": True}, 4454, None),
        ("sample_comcat_catalog.csv", {"timed": True, "where": "M>=3"}, 451, None),
        ("vft_4quad.csv", {"where": "Mnemonic=PSYBRA"}, 99, None),
        ("vautm17n_points.shp", {"window": FIELD / "vautm17n.shp"}, 200, None),
    ],
)
def test_real_points(file, options, count, days):
    pattern = noted(FIELD / file, **options)[0]
    assert len(pattern) == count
    assert days is None or np.ptp(pattern.t) == pytest.approx(days, abs=1e-3)


@needs_field
@pytest.mark.parametrize(
    "file",
    [
        "ForestGEO_grid_outline.shp",
        "manchester_city_boundary_bng.geojson",
        "nottingham_wards.gpkg",
        "vautm17n.shp",
    ],
)
def test_real_windows(file):
    shapes = geopandas.read_file(FIELD / file)
    area = shapes.to_crs("EPSG:6933").area.sum()  # an equal-area projection of the world
    window = simulate("poisson", {"intensity": 10 / area}, FIELD / file, seed=1).window
    assert window.area == pytest.approx(area, rel=2e-3)


@needs_field
def test_real_covariates():
    outline = FIELD / "ForestGEO_grid_outline.shp"
    trees = simulate("poisson", {"intensity": 1e-3}, outline, seed=1)
    places = geopandas.GeoSeries.from_xy(trees.x, trees.y, crs=geopandas.read_file(outline).crs)
    height = {"z": FIELD / "plot_elevation.tif"}
    pattern = noted(places.to_crs(4326), outline, covariates=height)[0]
    with rasterio.open(height["z"]) as file:
        wanted = np.ravel(list(file.sample(places.get_coordinates().to_numpy())))
    found = dict(pattern.window.covariates)["z"].at(pattern.x, pattern.y)
    assert np.mean(found == wanted) > 0.95

    table = pd.read_csv(FIELD / "scbi_elev.csv")
    pattern = noted(table, (0, 400, 0, 640), covariates={"elev": FIELD / "scbi_elev.csv"})[0]
    found = dict(pattern.window.covariates)["elev"].at(pattern.x, pattern.y)
    assert found.tolist() == table.elev.tolist()


@needs_field
def test_a_real_raster_of_codes():
    with rasterio.open(FIELD / "vegetation.asc") as file:
        codes, middle = (
            file.read(1)[50:100, 60:120],
            file.xy(*np.mgrid[50:100, 60:120].reshape(2, -1)),
        )
        left, top = file.xy(50, 60, offset="ul")
        right, bottom = file.xy(100, 120, offset="ul")
    options = {
        "window": (left, right, bottom, top),
        "covariates": {"veg": FIELD / "vegetation.asc"},
    }
    points = np.column_stack(middle)
    assert "--factor veg" in fit(points, "poisson", **options).notes[0]
    found = fit(points, "poisson", factors="veg", **options).estimates
    for code in np.unique(codes)[1:]:  # one point in each pixel
        assert found[f"beta_veg_{code}"] == pytest.approx(0, abs=1e-6)
