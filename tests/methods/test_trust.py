"""`fit` warns of structure that is too weak, too wide or too fine, and of no other."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from pointstudy import Pattern, Status, Window, fit, read_pattern, simulate
from pointstudy.api import build_model, fit_pattern
from pointstudy.methods.defaults import default_method
from pointstudy.readers.points import pattern_text
from pointstudy.report.one_fit.page import write_fit_page
from support import SMOOTH_HAWKES, command

PLANE, CUBE, TIME = (0, 1, 0, 1), (0, 1, 0, 1, 0, 1), (0, 1)


def warnings_of(model, values, window, count):
    """Of each `ok` fit, as one text."""
    family = build_model(model)
    patterns = (simulate(family, values, window, seed=k) for k in range(count))
    fits = (fit_pattern(each, family, default_method(family), {}, 0) for each in patterns)
    return [" ".join(found.notes) for found in fits if found.status == Status.OK]


@pytest.mark.parametrize(
    ("model", "values", "window"),
    [
        ("thomas", {"kappa": 50, "nu": 6, "sigma": 0.02}, PLANE),
        ("thomas", {"kappa": 8, "nu": 40, "sigma": 0.09}, (0, 3, 0, 3)),
        ("lgcp", {"intensity": 500, "variance": 2, "beta": 30}, PLANE),
        ("matern_hard_core_2", {"kappa": 600, "radius": 0.025}, PLANE),
        ("strauss", {"beta": 700, "gamma": 0.15, "radius": 0.025}, PLANE),
        ("space_time_shot_noise", {"mu": 50, "theta": 0.2, "sigma": 0.02, "t_star": 0.03}, CUBE),
        ("hawkes", {"mu": 100, "kappa": 0.6, "alpha": 0.03, "beta": 0.03}, CUBE),
        (SMOOTH_HAWKES, {"mu": 100, "kappa": 0.6, "alpha": 0.02, "beta": 0.02}, CUBE),
        ("poisson", {"intensity": 20}, PLANE),
        ({"name": "inhomogeneous_poisson", "expression": "a * x + c"}, {"a": 90, "c": 400}, PLANE),
    ],
)
def test_clear_structure_has_no_warning(model, values, window):
    assert warnings_of(model, values, window, 6) == [""] * 6


@pytest.mark.parametrize(
    ("model", "values", "window", "word"),
    [
        ("thomas", {"kappa": 200, "nu": 1, "sigma": 0.025}, PLANE, "weak"),
        ("thomas", {"kappa": 10, "nu": 30, "sigma": 0.1}, PLANE, "wide"),
        ("thomas", {"kappa": 50, "nu": 30, "sigma": 0.03}, (0, 4, 0, 0.25), "wide"),
        ("lgcp", {"intensity": 400, "variance": 1.5, "beta": 3}, PLANE, "wide"),
        ("matern_hard_core_2", {"kappa": 100, "radius": 0.02}, PLANE, "weak"),
        ("strauss", {"beta": 200, "gamma": 0.5, "radius": 0.04}, PLANE, "weak"),
        ("hard_core", {"beta": 100, "radius": 0.12}, PLANE, "wide"),
        ("area_interaction", {"beta": 250, "eta": 0.1, "radius": 0.025}, PLANE, "weak"),
        (
            "space_time_shot_noise",
            {"mu": 20, "theta": 0.05, "sigma": 0.02, "t_star": 0.7},
            CUBE,
            "long",
        ),
        ("hawkes", {"mu": 200, "kappa": 0.1, "alpha": 0.04, "beta": 0.06}, CUBE, "weak"),
        (SMOOTH_HAWKES, {"mu": 100, "kappa": 0.7, "alpha": 0.3, "beta": 0.02}, CUBE, "long"),
        ("ou_cox", {"mean": 80, "variance": 3000, "decay": 10}, TIME, "weak"),
    ],
)
def test_weak_or_wide_structure_is_named(model, values, window, word):
    found = warnings_of(model, values, window, 10)
    assert len(found) >= 3
    assert np.mean([word in text for text in found]) >= 0.75


def notes_of(pattern, model, **settings):
    family = build_model(model)
    found = fit_pattern(pattern, family, default_method(family), settings, 0)
    assert found.status == Status.OK
    return " ".join(found.notes)


@pytest.mark.parametrize(
    ("sigma", "settings", "is_warned"),
    [
        (0.002, {"statistic": "g"}, True),
        (0.002, {"statistic": "g", "bandwidth": 0.0005, "r_max": 0.02}, False),
        (0.002, {}, False),
        (0.02, {"statistic": "g"}, False),
        (0.02, {"r_min": 0.06}, True),
        (0.02, {"r_min": 0.005}, False),
    ],
)
def test_clusters_finer_than_the_contrast_resolves_are_named(sigma, settings, is_warned):
    for seed in range(4):
        pattern = simulate("thomas", {"kappa": 40, "nu": 10, "sigma": sigma}, seed=seed)
        assert ("resolves nothing below" in notes_of(pattern, "thomas", **settings)) == is_warned


def test_a_limit_within_the_clusters_is_named():
    planar = simulate("thomas", {"kappa": 40, "nu": 40, "sigma": 0.02}, seed=1)
    assert "Raise r_max" in notes_of(planar, "thomas", r_max=0.025)
    assert notes_of(planar, "thomas", r_max=0.08) == ""
    values = {"mu": 50, "theta": 0.1, "sigma": 0.02, "t_star": 0.1}
    timed = simulate("space_time_shot_noise", values, CUBE, seed=1)
    assert "Raise lag" in notes_of(timed, "space_time_shot_noise", lag=0.015)


def catalogue(seed):
    values = {"mu": 300, "kappa": 0.5, "alpha": 0.01, "beta": 0.02}
    pattern = simulate(SMOOTH_HAWKES, values, CUBE, seed=seed)
    return np.c_[pattern.x, pattern.y, pattern.t]


def rounded(values, step):
    return (np.floor(values / step) + 0.5) * step


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("is_read", [True, False])
@pytest.mark.parametrize(
    ("place_step", "time_step", "coarse"),
    [(0.02, 1e-9, ["places"]), (1e-9, 0.01, ["times"]), (0.004, 0.001, [])],
)
def test_rounding_that_widens_a_kernel_is_named(place_step, time_step, coarse, is_read):
    events = rounded(catalogue(1), np.array([place_step, place_step, time_step]))
    pattern = read_pattern(events, CUBE, timed=True)
    notes = notes_of(pattern if is_read else Pattern(pattern.window, *events.T), SMOOTH_HAWKES)
    assert [what for what in ("places", "times") if f"{what} are too coarse" in notes] == coarse


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_repeats_that_differ_by_noise_are_named_and_rounding_mends_them():
    events, rng = catalogue(2), np.random.default_rng(0)
    repeated, sources = rng.permutation(len(events))[:300].reshape(2, -1)
    events[repeated, :2] = events[sources, :2] + rng.normal(0, 1e-7, (150, 2))
    assert "differ by noise" in " ".join(fit(events, SMOOTH_HAWKES, window=CUBE).notes)
    events[:, :2] = rounded(events[:, :2], 1e-3)
    mended = fit(events, SMOOTH_HAWKES, window=CUBE)
    assert mended.estimates["beta"] == pytest.approx(0.02, rel=0.3)
    assert "differ by noise" not in " ".join(mended.notes)


def test_a_likelihood_that_is_no_parabola_is_named():
    model = {"name": "inhomogeneous_poisson", "expression": "c + a * exp(b * x)"}
    found = warnings_of(model, {"a": 30, "b": 1.5, "c": 50}, PLANE, 8)
    assert len(found) >= 3
    assert all("far from a parabola" in text for text in found)


def test_the_measures_agree_with_their_closed_forms():
    flat = simulate("poisson", {"intensity": 100}, (0, 2, 0, 1), seed=0)
    pairs = len(flat) ** 2 / 4
    core = build_model("hard_core").fitted_structure({"beta": 1, "radius": 0.03}, flat)
    assert core.gain == pytest.approx(pairs * math.pi * 0.03**2, rel=0.03)
    # Where g is near 1, the gain is half the integral of (g − 1)² for each pair.
    faint = build_model("thomas").fitted_structure({"kappa": 1e5, "nu": 1, "sigma": 0.02}, flat)
    assert faint.gain == pytest.approx(pairs / (16 * math.pi * (1e5 * 0.02) ** 2), rel=0.01)
    assert faint.distance == pytest.approx(0.04 * math.sqrt(math.log(2)), rel=0.02)

    timed = simulate("poisson", {"intensity": 100}, CUBE, seed=0)
    values = {"mu": 1e6, "theta": 1, "sigma": 0.02, "t_star": 0.1}
    shot = build_model("space_time_shot_noise").fitted_structure(values, timed)
    energy = 1e-12 / (8 * math.pi * 0.02**2) * 2 / (3 * 0.1)
    assert shot.gain == pytest.approx(len(timed) ** 2 / 4 * energy, rel=0.01)
    assert shot[1:] == pytest.approx((faint.distance, 0.1 * (1 - math.sqrt(0.5))), rel=0.03)


def test_the_warning_is_free_of_the_unit_and_reaches_every_user(tmp_path):
    small = simulate("thomas", {"kappa": 10, "nu": 30, "sigma": 0.1}, seed=1)
    large = Pattern(Window.rectangle(0, 1000, 0, 1000), 1000 * small.x, 1000 * small.y)
    for pattern in (small, large):
        with pytest.warns(UserWarning, match="wide for this window"):
            fit(pattern, "thomas")
    (file := tmp_path / "points.csv").write_text(pattern_text(small))
    printed = command(tmp_path, "fit", file, "--window=0,1,0,1", "--model=thomas", "--json")
    warning, _, result = printed.partition("\n")
    assert warning.startswith("warning: points are related over about")
    assert json.loads(result)["notes"] == [warning.removeprefix("warning: ")]


def test_the_page_has_the_warning_beside_the_estimates(tmp_path):
    pattern = simulate("thomas", {"kappa": 8, "nu": 40, "sigma": 0.09}, seed=1)
    with pytest.warns(UserWarning, match="wide for this window"):
        found = fit(pattern, "thomas")
    noted = replace(found, notes=(*found.notes, "the column `<b>`"))
    write_fit_page(noted, "points", page := tmp_path / "fit.html")
    before_the_picture = page.read_text().partition("<figure>")[0]
    assert "<code>pointstudy fit --study</code>" in before_the_picture
    assert "<code>&lt;b&gt;</code>" in before_the_picture
