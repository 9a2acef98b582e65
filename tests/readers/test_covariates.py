"""Covariates as tables, and as factors."""

import json

import numpy as np
import pandas as pd
import pytest

from pointstudy import InputError, fit
from pointstudy.geometry import Raster
from pointstudy.readers.covariates.rasters import raster_text
from support import assert_mean, command, cube_in, noted, raster_in, write_study

CODES = np.tile([1, 1, 1, 5, 5, 2], (6, 1))
SOIL = Raster.of(CODES, (0, 6, 0, 6))
WINDOW = (0, 6, 0, 6)
pytestmark = pytest.mark.filterwarnings("ignore")


def grid_table():
    y, x = np.mgrid[100:130:10, 5:25:5].reshape(2, -1)
    return pd.DataFrame({"x": x, "y": y, "z": x + y / 1000}).sample(frac=1, random_state=1)


@pytest.mark.parametrize(
    "options", [{}, {"sep": " ", "header": False}, {"sep": ";", "decimal": ","}]
)
def test_a_table_on_a_grid(tmp_path, options):
    table = grid_table()
    table.to_csv(tmp_path / "f", index=False, **options)
    raster = raster_in(tmp_path / "f")
    assert raster.extent.bounds == (2.5, 22.5, 95, 125)
    assert raster.at(table.x.to_numpy() + 2.4, table.y.to_numpy() - 4.9).tolist() == list(table.z)


def test_a_table_of_lower_left_corners_is_known_by_its_window():
    pattern, notes = noted([(9.9, 109)], (5, 25, 100, 130), covariates={"z": grid_table()})
    assert dict(pattern.window.covariates)["z"].at(pattern.x, pattern.y) == 5.1
    assert "lower left corners" in notes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.replace({"x": {20: 22.3}}), "not evenly spaced"),
        (lambda t: pd.concat([t, t[:1].assign(z=0)]), "a later row has this place too"),
        (lambda t: t.rename(columns={"z": "a"}).assign(b=1), "one of the columns a, b"),
    ],
)
def test_bad_tables(change, message):
    with pytest.raises(InputError, match=message):
        noted([(9, 109)], (5, 20, 100, 120), covariates={"z": change(grid_table())})


def points_by_code(counts):
    rng, ends = np.random.default_rng(1), {1: (0, 3), 5: (3, 5), 2: (5, 6)}
    x = np.concatenate([rng.uniform(*ends[code], count) for code, count in counts.items()])
    return np.c_[x, rng.uniform(0, 6, x.size)]


def test_a_factor_has_the_closed_form_of_counts_over_areas():
    points = points_by_code({1: 36, 5: 12, 2: 60})
    found = fit(points, "poisson", window=WINDOW, covariates={"soil": SOIL}, factors="soil")
    wanted = {"intercept": np.log(2), "beta_soil_2": np.log(5), "beta_soil_5": np.log(0.5)}
    assert found.estimates == pytest.approx(wanted | {"intensity": 10})
    assert found.std_errors["beta_soil_5"] == pytest.approx(np.sqrt(1 / 36 + 1 / 12), rel=1e-4)
    assert found.log_likelihood == pytest.approx(36 * np.log(2) + 60 * np.log(10) - 108)
    assert found.aic == pytest.approx(6 - 2 * found.log_likelihood)


def test_a_code_without_points_is_left_out():
    points = points_by_code({5: 12, 2: 60})
    found = fit(points, "poisson", window=WINDOW, covariates={"soil": SOIL}, factors="soil")
    wanted = {"intercept": np.log(10), "beta_soil_5": np.log(0.1), "intensity": 10}
    assert found.estimates == pytest.approx(wanted) and "50 % of the window" in found.notes[0]


def test_codes_get_a_note_and_measurements_do_not():
    def notes(values):
        covariates = {"soil": Raster.of(values, WINDOW)}
        return fit(
            points_by_code({1: 30, 2: 30}), "poisson", window=WINDOW, covariates=covariates
        ).notes

    assert "--factor soil" in notes(CODES)[0]
    assert notes(CODES + 0.5) == notes(CODES == 1) == notes(np.arange(36).reshape(6, 6)) == ()


@pytest.mark.parametrize(
    ("raster", "name", "message"),
    [
        (SOIL, "soils", "unknown covariate 'soils'"),
        (Raster.of(CODES / 4, WINDOW), "soil", "whole numbers"),
    ],
)
def test_bad_factors(raster, name, message):
    with pytest.raises(InputError, match=message):
        fit(
            points_by_code({1: 9, 2: 9, 5: 9}),
            "poisson",
            window=WINDOW,
            covariates={"soil": raster},
            factors=name,
        )


@pytest.mark.slow
def test_factors_in_commands_and_studies(tmp_path):
    (tmp_path / "soil.asc").write_text(raster_text(SOIL))
    truth = {"intensity": 40, "beta_soil_2": 1, "beta_soil_5": -1}
    given = (
        "--window",
        "0,6,0,6",
        "--model",
        "poisson",
        "--covariate",
        "soil=soil.asc",
        "--factor",
        "soil",
    )
    sets = [f"--set={name}={value}" for name, value in truth.items()]
    command(tmp_path, "simulate", *given, *sets, "--seed", 1, "--out", "p.csv")
    printed = command(tmp_path, "fit", "p.csv", *given, "--json", "--study", "again.yaml")
    found = json.JSONDecoder().raw_decode(printed[printed.index("{") :])[0]
    for name, value in truth.items():
        assert abs(found["estimates"][name] - value) < 4 * found["std_errors"][name]
    assert found["aic"] == pytest.approx(6 - 2 * found["log_likelihood"])
    assert "taken as a number" not in command(tmp_path, "check", "again.yaml")

    window = {"x": [0, 6], "y": [0, 6], "covariates": {"soil": "soil.asc"}, "factors": "soil"}
    model = {"name": "poisson", "trend": "soil", "parameters": truth}
    write_study(tmp_path, model=model, window=window, methods={"mle": "maximum_likelihood"})
    assert "compares a code with 1" in command(tmp_path, "run", "study.yaml", "--no-report")
    assert_mean(cube_in(tmp_path)["estimate"].sel(parameter="beta_soil_5").values.ravel(), -1)


@pytest.mark.parametrize("code", [-9999, -32768, -3.4e38])
def test_codes_for_no_data(code):
    table = grid_table()
    assert np.isnan(raster_in(table.assign(z=table.z.where(table.x > 5, code))).values).sum() == 3
    assert not np.isnan(raster_in(table.assign(z=table.x - 10_004)).values).any()


def test_words_become_codes(tmp_path):
    table = grid_table()
    table.assign(z=table.x.map({5: "1a", 10: "None", 15: "peat", 20: "NA"})).to_csv(tmp_path / "f")
    np.testing.assert_array_equal(raster_in(tmp_path / "f").values[0], [1, 2, 3, np.nan])


def test_values_with_marks_for_thousands_are_no_words(tmp_path):
    (tmp_path / "f").write_text("x;y;z\n0;0;1\u202f200,5\n1;0;1'300\n0;1;1 400\n1;1;1\u00a0500")
    assert raster_in(tmp_path / "f").values.ravel().tolist() == [1200.5, 1300, 1400, 1500]


def test_a_covariate_that_is_elsewhere_or_unused(tmp_path):
    (tmp_path / "soil.asc").write_text(raster_text(SOIL))
    write_study(tmp_path, window={"x": [50, 60], "y": [0, 6], "covariates": {"soil": "soil.asc"}})
    printed = command(tmp_path, "check", "study.yaml", status=2)
    assert "soil has x from 0 to 6" in printed and "`crs:` names" in printed
    (tmp_path / "p.csv").write_text("x,y,t\n1,1,1\n2,3,2\n4,5,3")
    given = "--window", "0,6,0,6,0,4", "--model", "hawkes", "--covariate", "soil=soil.asc"
    assert "hawkes takes no covariates" in command(tmp_path, "fit", "p.csv", *given)
