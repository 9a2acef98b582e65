"""`ok` claims structure. A Poisson pattern must seldom get it, and a clear one nearly always."""

import numpy as np
import pytest
from scipy import stats

from pointstudy import Model, Status, fit, read_pattern, simulate
from pointstudy.api import build_model
from pointstudy.methods.gibbs import interaction_test
from pointstudy.models.base import built_in_models
from pointstudy.report.one_fit.page import write_fit_page
from pointstudy.study.load import load_study
from support import CASES, real_pattern

PLANE, CUBE, TIME = (0, 1, 0, 1), (0, 1, 0, 1, 0, 1), (0, 1)
ARE_POISSON = {"poisson", "inhomogeneous_poisson", "step_poisson", "brownian_sheet_cox"}
SLOW = {"area_interaction": 100, "ou_cox": 30, "space_time_shot_noise": 100, "hawkes": 300}


def found_in_poisson(model, count, intensity=100, **settings):
    window = {"planar": PLANE, "temporal": TIME, "space-time": CUBE}[
        built_in_models()[model].windows[0]
    ]
    patterns = (simulate("poisson", {"intensity": intensity}, window, seed=k) for k in range(count))
    return sum(fit(pattern, model, **settings).status == Status.OK for pattern in patterns)


def is_too_many(found, count):
    return stats.binomtest(found, count, 0.05, alternative="greater").pvalue < 0.01


def claims_structure(model):
    says_what_it_finds = model.fitted_structure is not Model.fitted_structure
    return says_what_it_finds and not model.is_poisson_process and model.default_method is not None


STRUCTURED = [name for name, model in built_in_models().items() if claims_structure(model)]


def test_every_calibrated_model_but_the_poisson_ones_claims_structure():
    calibrated = {model.name for model in load_study("calibration").design.models.values()}
    assert calibrated - set(STRUCTURED) == ARE_POISSON


@pytest.mark.slow
@pytest.mark.parametrize("model", STRUCTURED)
def test_a_poisson_pattern_is_seldom_ok(model):
    count = SLOW.get(model, 300)
    intensity = {"ou_cox": 25, "hawkes": 300}.get(model, 100)
    assert not is_too_many(found_in_poisson(model, count, intensity), count)


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("strauss", {"radius": 0.05}),
        ("strauss", {"r_min": 0.002, "r_max": 0.2, "correction": "none"}),
        ("hard_core", {"radius": 0.001}),
        ("area_interaction", {"radius": 0.08, "correction": "none"}),
    ],
)
def test_that_holds_for_any_range_of_radii(model, settings):
    assert not is_too_many(found_in_poisson(model, 300, **settings), 300)


def test_the_quadrature_of_a_large_pattern_does_not_pass_for_attraction():
    assert not is_too_many(found_in_poisson("area_interaction", 30, intensity=1000), 30)


def test_a_test_that_ignores_the_search_is_found_out(monkeypatch):
    monkeypatch.setattr(interaction_test, "_chance", lambda z, radii: stats.norm.sf(z))
    assert is_too_many(found_in_poisson("strauss", 300), 300)


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("strauss", {"beta": 250, "gamma": 0.25, "radius": 0.05}),
        ("hard_core", {"beta": 100, "radius": 0.03}),
        ("area_interaction", {"beta": 100, "eta": 8, "radius": 0.02}),
    ],
)
def test_clear_interaction_stays_ok(model, values):
    statuses = [fit(simulate(model, values, seed=k), model).status for k in range(20)]
    assert np.equal(statuses, Status.OK).sum() >= 18


def test_the_swedish_pines_repel():
    assert fit(real_pattern("swedishpines"), "strauss").status == Status.OK


@pytest.mark.parametrize("method", ["composite_likelihood", "palm_likelihood"])
@pytest.mark.parametrize("name", ["trees", "redwood"])
def test_the_border_correction_is_blamed_and_not_the_pattern(name, method):
    pattern = read_pattern(CASES / "trees.csv", PLANE) if name == "trees" else real_pattern(name)
    found = fit(pattern, "thomas", method)
    assert found.status == Status.BOUNDARY
    assert "no clustering" not in found.explanation
    assert "radius=" in found.explanation
    assert "is ok with correction=none" in found.explanation
    assert fit(pattern, "thomas", method, correction="none").status == Status.OK


def test_a_limit_that_is_too_short_is_blamed():
    found = fit(
        simulate("thomas", {"kappa": 20, "nu": 8, "sigma": 0.05}, seed=1), "thomas", r_max=0.002
    )
    assert "The pattern is clustered, but minimum_contrast cannot" in found.explanation
    assert "the default settings" in found.explanation


def test_the_limit_that_suits_very_tight_clusters_is_named():
    pattern = simulate("thomas", {"kappa": 40, "nu": 10, "sigma": 5e-5}, seed=1)
    assert fit(pattern, "thomas").explanation.endswith("The fit is ok with r_max=0.025.")
    found = fit(pattern, "thomas", r_max=0.025)
    assert found.estimates["sigma"] == pytest.approx(5e-5, rel=0.3)


def test_a_lag_that_is_too_short_is_blamed():
    values = {"mu": 50, "theta": 0.2, "sigma": 0.02, "t_star": 0.03}
    pattern = simulate("space_time_shot_noise", values, CUBE, seed=1)
    assert "with lag=0.01" in fit(pattern, "space_time_shot_noise", lag=0.001).explanation


def test_a_border_that_leaves_no_point_is_blamed():
    pattern = simulate("thomas", {"kappa": 20, "nu": 8, "sigma": 0.02}, seed=1)
    found = fit(pattern, "thomas", "palm_likelihood", radius=0.495)
    assert found.status == Status.TOO_FEW_POINTS
    assert "radius=" in found.explanation


def explanations_with_a_steep_trend(name, truth, values, window):
    model, trend = {"name": name, "trend": {"b": "x"}}, {"name": truth, "trend": {"b": "x"}}
    patterns = [simulate(trend, values | {"b": 8}, window, seed=k) for k in range(10)]
    return [text for pattern in patterns if (text := fit(pattern, model).explanation)]


def test_clusters_that_a_steep_trend_hides_are_not_denied():
    values = {"kappa": 100, "nu": 25, "sigma": 0.02}
    planar = explanations_with_a_steep_trend("thomas", "thomas", values, PLANE)
    assert len(planar) >= 5
    assert all("is ok with the method palm_likelihood" in text for text in planar)
    absent = explanations_with_a_steep_trend("thomas", "poisson", {"intensity": 2500}, PLANE)
    assert sum("shows no clustering" in text for text in absent) >= 9

    name, values = "space_time_shot_noise", {"mu": 300, "theta": 0.1, "sigma": 0.02, "t_star": 0.03}
    timed = explanations_with_a_steep_trend(name, name, values, CUBE)
    assert len(timed) >= 5
    assert all("cannot tell clusters from chance" in text for text in timed)


@pytest.mark.parametrize("method", ["minimum_contrast", "composite_likelihood"])
def test_a_poisson_pattern_is_said_to_show_no_clustering(method):
    found = fit(simulate("poisson", {"intensity": 100}, seed=1), "thomas", method)
    assert "shows no clustering" in found.explanation
    assert "correction" not in found.explanation


WIDE_DISCS = "area_interaction", {"beta": 400, "eta": 0.05, "radius": 0.06}


def test_a_beta_that_is_extrapolated_far_beyond_the_points_is_not_ok():
    fits = [fit(simulate(*WIDE_DISCS, seed=k), WIDE_DISCS[0]) for k in range(40)]
    assert sum("beta is extrapolated" in found.message for found in fits) >= 3
    for found in (found for found in fits if found.status == Status.OK):
        highest = found.model.papangelou(found.estimates, found.pattern).max()
        assert found.estimates["beta"] <= 10 * highest


def test_a_fit_that_would_take_hours_to_simulate_says_so_at_once(tmp_path):
    patterns = (simulate(*WIDE_DISCS, seed=k) for k in range(100))
    fits = (fit(pattern, WIDE_DISCS[0]) for pattern in patterns)
    extreme = next(f for f in fits if f.status == Status.OK and f.estimates["beta"] > 20_000)
    found = fit(extreme.pattern, WIDE_DISCS[0], std_errors=True)
    assert found.message == "no standard errors: the fitted model is too extreme to simulate"
    write_fit_page(found, "points", page := tmp_path / "fit.html")
    assert "not tested: the fitted model is too extreme" in page.read_text()


def test_a_poor_first_guess_of_the_decay_does_not_limit_it():
    model, values = build_model("ou_cox"), {"mean": 300, "variance": 90_000, "decay": 40}
    patterns = (simulate(model, values, TIME, seed=k) for k in range(100))
    misjudged = [each for each in patterns if model.guesses(each)[0]["decay"] <= 4][:4]
    fits = [fit(pattern, model) for pattern in misjudged]
    assert [found.status for found in fits] == [Status.OK] * 4
    assert max(found.estimates["decay"] for found in fits) > 33
