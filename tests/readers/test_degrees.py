"""Longitude and latitude, against distances and areas on the ellipsoid."""

import re

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
from scipy.spatial.distance import pdist

import pointstudy
from pointstudy import InputError, Window, fit, simulate
from pointstudy.geometry import Raster
from pointstudy.study.load import load_study
from support import command, noted, write_study

EARTH = pyproj.Geod(ellps="WGS84")
CLUSTERS = {"kappa": 2e-7, "nu": 8, "sigma": 250}
HALF = 10_000
CENTRES = {
    "equator": (0.0, 0.0),
    "oslo": (10.7, 59.9),
    "patagonia": (-72.0, -51.0),
    "date line": (179.99, -17.0),
    "north pole": (40.0, 89.97),
    "south pole": (0.0, -90.0),
}
pytestmark = pytest.mark.filterwarnings("ignore")


def on_earth(x, y, centre):
    """Walk from the centre by each point's distance and direction, with no projection."""
    start = (np.full(len(x), value) for value in centre)
    lon, lat, _ = EARTH.fwd(*start, np.degrees(np.arctan2(x, y)), np.hypot(x, y))
    return pd.DataFrame({"longitude": lon, "latitude": lat})


def true_distances(frame):
    i, j = np.triu_indices(len(frame), 1)
    lon, lat = frame.to_numpy().T
    return EARTH.inv(lon[i], lat[i], lon[j], lat[j])[2]


@pytest.fixture(scope="module")
def in_metres():
    disc = shapely.Point(0, 0).buffer(HALF)
    return simulate("thomas", CLUSTERS, disc, seed=4)


@pytest.mark.parametrize("centre", CENTRES.values(), ids=CENTRES)
def test_degrees_give_the_fit_of_metres(tmp_path, in_metres, centre):
    on_earth(in_metres.x, in_metres.y, centre).to_csv(tmp_path / "p.csv", index=False)
    on_earth(*in_metres.window.region.outlines()[0].T, centre).to_csv(tmp_path / "w.csv")
    found = fit(tmp_path / "p.csv", "thomas", window=tmp_path / "w.csv")
    assert found.estimates == pytest.approx(fit(in_metres, "thomas").estimates, rel=5e-3)


@pytest.mark.parametrize("centre", CENTRES.values(), ids=CENTRES)
@pytest.mark.parametrize("radius", [3e5, 3e6])
def test_the_stated_distortion_is_the_largest(centre, radius):
    turn = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    angles = np.append(turn, turn + 1e-3)
    frame = on_earth(radius * np.cos(angles), radius * np.sin(angles), centre)
    pattern, notes = noted(frame, "hull")
    worst = abs(pdist(np.c_[pattern.x, pattern.y]) / true_distances(frame) - 1).max()
    stated = float(re.search(r"at most (\S+) %", notes)[1]) / 100
    assert stated == pytest.approx(worst, rel=0.06)


@pytest.mark.parametrize(
    ("box", "place"),
    [
        ((5, 15, 55, 65), (10, 60)),
        ((170, -170, -25, -10), (-175, -20)),
        ((170, 190, -25, -10), (-175, -20)),
        ((-180, 180, 80, 90), (33, 85)),
    ],
)
def test_bounds_in_degrees_have_the_area_between_their_parallels(box, place):
    west, east, south, north = box
    corners = pd.DataFrame([place, (west, south), (east, south)], columns=["lon", "lat"])
    cylinder = pyproj.Proj("+proj=cea +ellps=WGS84")
    turn = 2 * np.pi * EARTH.a * ((east - west) % 360 or 360) / 360
    area = turn * (cylinder(0, north)[1] - cylinder(0, south)[1])
    assert noted(corners, box)[0].window.area == pytest.approx(area, rel=2e-4)


def test_a_world_catalogue_is_refused_and_a_part_of_it_is_read():
    rng = np.random.default_rng(1)
    world = pd.DataFrame({"lon": rng.uniform(-180, 180, 900), "lat": rng.uniform(-70, 70, 900)})
    with pytest.raises(InputError, match="too large for any plane"):
        noted(world)
    part = noted(world, (120, 150, 20, 50), drop_outside=True)[0]
    assert len(part) == (world.lon.between(120, 150) & world.lat.between(20, 50)).sum()
    assert noted(world, planar=True)[0].x.tolist() == world.lon.tolist()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Points, a window and a raster whose value is its column, on the British grid."""
    folder, rng = tmp_path_factory.mktemp("site"), np.random.default_rng(2)
    x, y = 400_000 + 2000 * np.sqrt(rng.random(400)), 300_000 + 1000 * rng.random(400)
    grid = {
        "width": 24,
        "height": 14,
        "transform": rasterio.Affine(100, 0, 399_800, 0, -100, 301_200),
    }
    with rasterio.open(folder / "z.tif", "w", count=1, dtype="float32", crs=27700, **grid) as file:
        file.write(np.tile(np.arange(24.0), (1, 14, 1)))
    box = geopandas.GeoSeries([shapely.box(400_000, 300_000, 402_000, 301_000)], crs=27700)
    return geopandas.GeoSeries.from_xy(x, y, crs=27700), box, folder / "z.tif"


@pytest.mark.parametrize(
    ("ours", "theirs"), [(4326, 27700), (27700, 4326), (3857, 4277), (32630, 3857)]
)
def test_declared_systems_are_brought_into_one(site, ours, theirs):
    points, box, raster = site
    plain = fit(points, "poisson", window=box, covariates={"z": raster})
    moved = fit(points.to_crs(ours), "poisson", window=box.to_crs(theirs), covariates={"z": raster})
    assert moved.estimates == pytest.approx(plain.estimates, rel=1e-3)
    np.testing.assert_allclose(moved.pattern.x, points.x, atol=0.05)


def test_a_raster_in_degrees_is_resampled(tmp_path, site):
    points, box, _ = site
    degrees = points.to_crs(4326)
    step, west, north = 1e-3, degrees.x.min() - 0.01, degrees.y.max() + 0.01
    grid = {"width": 60, "height": 40, "transform": rasterio.Affine(step, 0, west, 0, -step, north)}
    with rasterio.open(
        tmp_path / "z", "w", "GTiff", count=1, dtype="int16", crs=4326, **grid
    ) as file:
        file.write(np.arange(2400).reshape(1, 40, 60))
    pattern, notes = noted(points, box, covariates={"z": tmp_path / "z"})
    wanted = 60 * ((north - degrees.y) // step) + (degrees.x - west) // step
    found = dict(pattern.window.covariates)["z"].at(pattern.x, pattern.y)
    assert np.mean(found == wanted) > 0.93 and "resampled" in notes


def test_a_window_on_the_borders_of_pixels_in_degrees_has_only_those_pixels():
    lat, lon = np.mgrid[59.85:61.2:0.1, 9.85:11.2:0.1].reshape(2, -1)
    table = pd.DataFrame({"lon": lon, "lat": lat, "z": lon + lat})
    window = noted(table, (10, 11, 60, 61), covariates={"z": table}, drop_outside=True)[0].window
    some = simulate("poisson", {"intensity": 1e5 / window.area}, window, seed=1)
    found = dict(window.covariates)["z"].at(some.x, some.y)
    assert (found.min(), found.max()) == pytest.approx((70.1, 71.9))


def test_web_mercator_and_feet_become_metres(site):
    points, box, _ = site
    assert noted(points.to_crs(3857), box.to_crs(3857))[0].window.area == pytest.approx(2e6, 2e-3)
    web, degrees = points.to_crs(3857), points.to_crs(4326)
    export = pd.DataFrame({"X": web.x, "Y": web.y, "LONGITUDE": degrees.x, "LATITUDE": degrees.y})
    hull = points.union_all().convex_hull
    assert noted(export, "hull")[0].window.area == pytest.approx(hull.area, 2e-3)
    city = pd.DataFrame({"x": [1.15e6, 1.16e6], "y": [1.9e6, 1.91e6]})
    assert noted(city, crs="EPSG:3435")[0].window.area == pytest.approx(3048.006**2, 1e-6)
    assert noted(city)[0].window.area == 1e8


def test_crs_names_the_system_of_plain_columns(in_metres):
    frame = on_earth(in_metres.x, in_metres.y, CENTRES["oslo"])
    plain = frame.set_axis(["x", "y"], axis=1)
    assert noted(plain, crs="EPSG:4326")[0].x.tolist() == noted(frame)[0].x.tolist()
    unprojected, notes = noted(plain)
    assert unprojected.x.tolist() == plain.x.tolist() and "--crs EPSG:4326" in notes
    assert noted(plain, planar=True)[1] == ""


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([(10, 60), (11, 61)], {"crs": "EPSG:99999"}, "no geographic or projected"),
        ([(10, 60), (11, 61)], {"crs": "EPSG:4326", "planar": True}, "leave out --crs"),
        ([(10, 60), (11, 61)], {"x": "lat", "y": "lon"}, "pass --x lon --y lat"),
        ([(10, 60), (11, 61)], {"window": (59, 62, 9, 12)}, "seem to be swapped"),
        ([(35, 139), (36, 140)], {}, "swap --x and --y"),
        ([(5e5, 6e6), (6e5, 7e6)], {}, "name their system with --crs"),
        ([(10, 60), (11, 61), (0, 0)], {}, "0°, 0° for an unknown place.*row:3"),
        ([(10, 60), (11, 61), (999, 999)], {}, "past the range.*row:3"),
    ],
)
def test_refusals(rows, options, message):
    with pytest.raises(InputError, match=message):
        noted(pd.DataFrame(rows, columns=["lon", "lat"]), **options)


def test_studies_and_simulate_project_their_window(tmp_path, site):
    site[1].to_crs(4326).to_file(tmp_path / "w.gpkg")
    model = {"name": "poisson", "parameters": {"intensity": 1e-4}}

    def window_of(**keys):
        path = write_study(tmp_path, model=model, window=keys, methods={"m": "maximum_likelihood"})
        return Window.from_description(load_study(path).design.window)

    assert window_of(polygon="w.gpkg").area == pytest.approx(2e6, rel=2e-3)
    assert "window: projected the window" in command(tmp_path, "check", "study.yaml")
    assert window_of(polygon="w.gpkg", planar=True).area < 1e-3
    boxed = window_of(x=[0, 0.01], y=[0, 0.01], crs="EPSG:4326")
    assert boxed.area == pytest.approx(1113.2 * 1105.7, rel=1e-3)
    assert simulate("poisson", {"intensity": 1e-4}, (0, 0.01, 0, 0.01), crs=4326).window == boxed
    with pytest.raises(InputError, match=r"study.yaml:\d+: window.crs: 'Mars'"):
        window_of(polygon="w.gpkg", crs="Mars")


@pytest.mark.slow
def test_a_fine_raster_in_degrees_keeps_its_coefficient():
    rng, box = np.random.default_rng(3), (10, 10.6, 60, 60.6)
    codes = Raster.of(rng.integers(1, 3, (600, 600)), box)
    lon, lat = rng.uniform(10, 10.6, 8000), rng.uniform(60, 60.6, 8000)
    kept = rng.random(8000) < np.where(codes.at(lon, lat) == 2, 1, 0.1)
    points = pd.DataFrame({"lon": lon[kept], "lat": lat[kept]})
    found = fit(points, "poisson", window=box, covariates={"z": codes}, factors="z")
    share, area = np.mean(codes.at(lon, lat)[kept] == 2), np.mean(codes.values == 2)
    wanted = np.log(share / (1 - share) * (1 - area) / area)
    assert found.estimates["beta_z_2"] == pytest.approx(wanted, rel=5e-3)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lon,lat\n70°30′W,0°15′S\n71°45′W,1°30′N", {}),
        ("lon_deg,lon_min,lat_deg,lat_min\n-70,30,-0,15\n-71,45,1,30", {}),
        ("Latitude,NS,Longitude,EW\n0.25,S,70.5,W\n1.5,N,71.75,W", {}),
        ("x,y,lon,lat\n1e6,2e6,-70.5,-0.25\n3e6,4e6,-71.75,1.5", {"crs": 4326}),
    ],
)
def test_degrees_in_other_spellings(tmp_path, text, options):
    (tmp_path / "f").write_text(text)
    pattern = noted(tmp_path / "f", **options)[0]
    distance = np.hypot(np.ptp(pattern.x), np.ptp(pattern.y))
    assert distance == pytest.approx(EARTH.inv(-70.5, -0.25, -71.75, 1.5)[2], rel=1e-4)
    assert pattern.x[0] > pattern.x[1] and pattern.y[0] < pattern.y[1]


def test_what_simulate_writes_fits_back(tmp_path):
    given = "--window=-1.4,-1,52.8,53.2", "--crs", "EPSG:4326", "--model", "poisson"
    command(tmp_path, "simulate", *given, "--set", "intensity=1e-6", "--seed", 1, "--out", "p.csv")
    points = pd.read_csv(tmp_path / "p.csv")
    assert points.longitude.between(-1.4, -1).all() and points.latitude.between(52.8, 53.2).all()
    assert f"fitted to {len(points):,} points" in command(tmp_path, "fit", "p.csv", *given)


@pytest.mark.parametrize(
    ("names", "east", "is_projected"),
    [(["x", "y"], 60, False), (["x (m)", "y (m)"], 60.5, False), (["x", "y"], 60.5, True)],
)
def test_a_subplot_in_geojson_is_not_taken_for_degrees(tmp_path, names, east, is_projected):
    (tmp_path / "w").write_text(shapely.to_geojson(shapely.box(40, 0, east, 20)))
    pattern, notes = noted(pd.DataFrame([(45.25, 3), (55, 9)], columns=names), tmp_path / "w")
    assert (pattern.window.area > 1e6) == is_projected
    assert ("--planar" in notes) == (names == ["x", "y"])


def test_a_rough_projection_is_not_borrowed_from_another_file():
    points = geopandas.GeoSeries.from_xy([10.1, 10.2], [7.1, 7.2], crs=4326)
    box = geopandas.GeoSeries([shapely.box(10, 7, 10.3, 7.3)], crs=4326)
    wanted = abs(EARTH.geometry_area_perimeter(box[0])[0])
    assert noted(points, box.to_crs(3857))[0].window.area == pytest.approx(wanted, rel=1e-4)


def test_a_run_from_python_says_once_that_it_projected_the_window(tmp_path, capsys):
    window = {"x": [14.4, 14.5], "y": [50.1, 50.2], "crs": "EPSG:4326"}
    study = {"replicates": 2, "window": window, "methods": {"ml": "maximum_likelihood"}}
    study["model"] = {"name": "poisson", "parameters": {"intensity": 1e-6}}
    pointstudy.run(study | {"name": "degrees"}, out=tmp_path, report=False)
    assert capsys.readouterr().out.count("warning: window: projected the window") == 1
