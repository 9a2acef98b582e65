import json
import re
import warnings

import numpy as np
import pytest
import shapely

from pointstudy import InputError, read_pattern, simulate
from shapes import ARCHIPELAGO, ISLANDS
from support import THOMAS, command, cube_in, raster_in, read_polygon, run, write_study

GRID = (
    "NCOLS 3\nNROWS 2\nxllcenter 0.25\nyllcorner 0\ncellsize 0.5\nNODATA_value -1\n1 2 3\n4 5 -1\n"
)
FEATURES = {
    "type": "FeatureCollection",
    "features": [
        {"type": "Feature", "geometry": part.__geo_interface__} for part in ARCHIPELAGO.geoms
    ],
}


@pytest.mark.parametrize(
    "text", [shapely.to_geojson(ARCHIPELAGO), ARCHIPELAGO.wkt, json.dumps(FEATURES)]
)
def test_polygon_files(tmp_path, text):
    (tmp_path / "w").write_text(text, encoding="utf-16")
    assert read_polygon(tmp_path / "w") == ISLANDS


def test_a_grid_has_its_top_row_first_and_small_gaps_filled(tmp_path):
    (tmp_path / "g").write_text(GRID)
    found = (
        raster_in(tmp_path / "g")
        .filled()
        .at(np.array([0.1, 0.6, 1.4, 9]), np.array([0.1, 0.9, 0.1, 0]))
    )
    assert found[:2].tolist() == [4, 2] and found[2] in (3, 5) and np.isnan(found[3])


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_polygon, "POINT (1 2)", "not a Point"),
        (read_polygon, '{"type": "Polygon",\n', ":1: not valid JSON"),
        (read_polygon, '{"type": "FeatureCollection", "features": []}', "no polygon"),
        (raster_in, GRID + "7", "2 × 3 values, and there are 7"),
        (raster_in, "x,y\n1,2", "needs x, y and a column of values"),
        (raster_in, "ncols 2\n1 2", "header lacks 'nrows'"),
    ],
)
def test_bad_files(tmp_path, reader, text, message):
    (tmp_path / "f").write_text(text)
    with pytest.raises(InputError, match=message):
        reader(tmp_path / "f")


def test_a_study_on_a_polygon_with_a_covariate(tmp_path):
    (tmp_path / "w.wkt").write_text(ARCHIPELAGO.wkt)
    (tmp_path / "g.asc").write_text(GRID)
    write_study(
        tmp_path,
        model={"name": "thomas", "trend": "soil", "parameters": THOMAS | {"beta_soil": 0.2}},
        window={"polygon": "w.wkt", "covariates": {"soil": "g.asc"}, "n": [1, 3]},
    )
    command(tmp_path, "run", "study.yaml")
    slopes = cube_in(tmp_path)["estimate"].sel(n=3, method="ple", parameter="beta_soil")
    assert abs(slopes.mean() - 0.2) < 4 * slopes.std() / np.sqrt(slopes.size) < 0.05
    (tmp_path / "g.asc").write_text(GRID.replace("1 2 3", "1 2 4"))
    assert "the window was a polygon of 12 edges" in run(tmp_path, status=2)


def test_a_table_of_vertices(tmp_path):
    rings = enumerate(ISLANDS.region.outlines())
    lines = [f"{k};{x};{y}".replace(".", ",") for k, ring in rings for x, y in ring[:0:-1]]
    (tmp_path / "w").write_text("\n".join(["Ring;X;Y", *lines]))
    assert read_polygon(tmp_path / "w") == ISLANDS
    (tmp_path / "w").write_text("0 0\n1 1\n1 0\n0 1\n")
    with pytest.raises(InputError, match="Self-intersection"):
        read_polygon(tmp_path / "w")


@pytest.mark.parametrize("window", ["bbox", "hull"])
@pytest.mark.parametrize("in_degrees", [False, True])
def test_a_mistyped_coordinate_that_stretches_the_window_is_named(tmp_path, window, in_degrees):
    points = [14.4, 50.1] + 0.03 * np.random.default_rng(1).random((200, 2))
    header = "lon,lat" if in_degrees else "x,y"

    def notes():
        np.savetxt(tmp_path / "p.csv", points, delimiter=",", header=header, comments="")
        with warnings.catch_warnings(record=True, action="always") as caught:
            read_pattern(tmp_path / "p.csv", window)
        return " ".join(str(each.message) for each in caught)

    assert "far from" not in notes()
    points[[6, 9], 1] = 50.22, 50.2
    assert re.search(
        r"2 point.s. far from all the others, the first at \S*:8; .* 4.1 times", notes()
    )


def test_clusters_are_seldom_taken_for_strays():
    values = {"kappa": 8, "nu": 20, "sigma": 0.03}
    patterns = [simulate("thomas", values, seed=seed) for seed in range(200)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        for pattern in patterns:
            if len(pattern) > 2:
                read_pattern(np.c_[pattern.x, pattern.y], "bbox")
    assert sum("far from" in str(each.message) for each in caught) <= 10
