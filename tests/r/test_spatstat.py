"""The built-in calls of spatstat: its own numbers, under names that mean what ours do."""

import math
import re

import numpy as np
import pytest
import shapely

import pointstudy
from pointstudy import InputError, Pattern, Status, Window
from pointstudy.geometry import Raster
from pointstudy.methods.in_r import fit_in_r
from pointstudy.methods.spatstat.kppm import SpatstatKppm
from pointstudy.rbridge.session import RFile
from pointstudy.study.conformance import method_faults
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from support import THOMAS, UNIT, assert_mean

pytestmark = [
    pytest.mark.slow,
    pytest.mark.usefixtures("each_r"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]

CLUSTERED = pointstudy.simulate("thomas", THOMAS, (0, 1.5, 0, 1), seed=1)


def assert_agree(theirs, ours, tolerance):
    assert theirs.status == ours.status == Status.OK
    shared = {key: value for key, value in ours.estimates.items() if key in theirs.estimates}
    assert len(shared) >= len(ours.estimates) - 1
    assert {key: theirs.estimates[key] for key in shared} == pytest.approx(shared, rel=tolerance)


def in_r(code, pattern):
    file = RFile("direct.R", f"library(spatstat)\nf <- function(pattern) {{ {code} }}")
    return fit_in_r(file, "f", pattern, np.random.default_rng(0), {})


@pytest.mark.parametrize(
    "model",
    [
        *("thomas", "matern_cluster", "cauchy_cluster", "gamma_shot_noise", "lgcp"),
        {"name": "inverse_gaussian_shot_noise", "kernel": "disc"},
        {"name": "variance_gamma_cluster", "smoothness": 1},
        {"name": "lgcp", "covariance": "gaussian"},
        {"name": "lgcp", "covariance": "matern", "smoothness": 1},
    ],
    ids=str,
)
def test_kppm_s_contrast_gives_our_parameters(model):
    version = SpatstatKppm.outside_versions()["R package spatstat.random"]
    is_old = tuple(map(int, re.findall(r"\d+", version))) < (3, 2)
    if is_old and "covariance" in model:
        with pytest.raises(InputError, match=r"needs spatstat\.random 3\.2 or newer"):
            pointstudy.fit(CLUSTERED, model, "spatstat_kppm")
        return
    fits = (pointstudy.fit(CLUSTERED, model, m, r_max=0.2) for m in ("spatstat_kppm", None))
    assert_agree(*fits, tolerance=0.005)


def test_kppm_takes_any_trend_in_a_polygon():
    heights = Raster.of(np.add.outer(np.arange(40), np.arange(40) ** 2 / 40) / 40, (0, 2, 0, 2))
    shape = shapely.box(0, 0, 2, 2) - shapely.box(0.5, 0.5, 1, 1)
    window = Window.polygon(shape).with_covariates({"h": heights})
    model = {
        "name": "thomas",
        "trend": {"a": "max(sin(2 * x / n), -0.2 * (n == 1))", "b": "-sqrt(h + 1)"},
    }
    pattern = pointstudy.simulate(model, THOMAS | {"a": 0.8, "b": 1.5}, window, seed=2)
    settings = {"r_max": 0.1, "correction": "translation"}
    theirs = pointstudy.fit(pattern, model, "spatstat_kppm", std_errors=True, **settings)
    # spatstat's quadrature has 1,000 to 8,000 points, and its edge correction 128² pixels.
    assert_agree(theirs, pointstudy.fit(pattern, model, **settings), tolerance=0.06)
    assert theirs.std_errors.keys() == {"a", "b", "intercept"}


@pytest.mark.parametrize(
    ("settings", "arguments"),
    [
        ({}, ""),
        ({"criterion": "palm"}, ', method = "palm"'),
        ({"statistic": "g", "r_min": 0.01, "exponent": 0.5}, ', statistic="pcf", rmin=0.01, q=0.5'),
    ],
)
def test_kppm_gives_just_what_a_direct_call_does(settings, arguments):
    direct = in_r(
        f'unlist(parameters(kppm(pattern ~ 1, "Thomas"{arguments})))', CLUSTERED
    ).estimates
    found = pointstudy.fit(CLUSTERED, "thomas", "spatstat_kppm", **settings).estimates
    expected = [direct[key] for key in ("kappa", "mu", "scale")]
    assert [found[key] for key in THOMAS] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("strauss", {"beta": 400, "gamma": 0.3, "radius": 0.04}),
        ("hard_core", {"beta": 300, "radius": 0.03}),
        ("area_interaction", {"beta": 300, "eta": 0.2, "radius": 0.03}),
    ],
)
def test_ppm_gives_our_parameters(model, values):
    pattern = pointstudy.simulate(model, values, seed=1)
    fixed = {} if model == "hard_core" else {"radius": values["radius"]}
    theirs = pointstudy.fit(pattern, model, "spatstat_ppm", grid=200, **fixed)
    assert_agree(theirs, pointstudy.fit(pattern, model, dummies=200**2, **fixed), tolerance=0.02)


def test_ppm_s_errors_are_on_our_scale():
    fit = pointstudy.fit(CLUSTERED, "poisson", "spatstat_ppm", std_errors=True)
    count = len(CLUSTERED)
    assert fit.estimates["intensity"] == pytest.approx(count / 1.5)
    assert fit.std_errors["intensity"] == pytest.approx(math.sqrt(count) / 1.5)
    upper = count / 1.5 * math.exp(1.959964 / math.sqrt(count))
    assert fit.intervals["intensity"][1] == pytest.approx(upper)


@pytest.mark.parametrize(
    ("settings", "family"),
    [
        ({}, "dppGauss"),
        ({"kernel": "cauchy", "shape": 2}, "dppCauchy(nu = 2)"),
        ({"kernel": "matern", "shape": 1}, "dppMatern(nu = 1)"),
        ({"kernel": "bessel", "shape": 0}, "dppBessel(sigma = 0)"),
    ],
)
def test_dppm_gives_just_what_a_direct_call_does(settings, family):
    pattern = pointstudy.simulate("matern_hard_core_2", {"kappa": 200, "radius": 0.03}, seed=1)
    direct = in_r(f"unlist(dppm(pattern ~ 1, {family})$fitted$fixedpar)", pattern).estimates
    found = pointstudy.fit(pattern, "poisson", "spatstat_dppm", **settings).estimates
    assert found == pytest.approx({"intensity": len(pattern), "scale": direct["alpha"]}, rel=1e-9)


def test_dppm_is_scored_on_its_own_process_and_not_against_a_cluster_s_scale(experiment_with):
    code = """library(spatstat)
    dpp <- function(window, intensity, scale) {
      simulate(dppGauss(lambda = intensity, alpha = scale, d = 2), W = window)
    }"""
    methods, truth = {"f": "spatstat_dppm"}, {"intensity": 60, "scale": 0.06}
    experiment = experiment_with(code, model={"name": "dpp", "parameters": truth}, methods=methods)
    assert experiment.estimands("f") == truth
    fits = [experiment.fit("f", experiment.simulate(k), k) for k in range(12)]
    assert_mean([fit.estimates["scale"] for fit in fits], 0.06, slack=0.1)
    other = {"name": "cauchy_cluster", "parameters": {"kappa": 9, "nu": 5, "scale": 0.1}}
    assert math.isnan(experiment_with("", model=other, methods=methods).estimands("f")["scale"])


@pytest.mark.parametrize(
    ("kernel", "scale"),
    [("gaussian", 0.03), ("cauchy", 0.025), ("matern", 0.012), ("bessel", 0.03)],
)
def test_our_determinantal_contrast_is_dppm_s_and_both_are_scored(kernel, scale, experiment_with):
    model = {
        "name": "determinantal",
        "kernel": kernel,
        "parameters": {"intensity": 200, "scale": scale},
    }
    limits = {"r_min": 0.01, "r_max": 0.1, "exponent": 0.5}
    other = {"kernel": "matern", "shape": 1}
    methods = {
        "ours": {"name": "minimum_contrast", **limits},
        "theirs": {"name": "spatstat_dppm", **limits},
        "other": {"name": "spatstat_dppm", **other},
    }
    experiment = experiment_with("", model=model, methods=methods)
    pattern = experiment.simulate(0)
    ours, theirs = (experiment.fit(label, pattern, 0).estimates for label in ("ours", "theirs"))
    assert ours == pytest.approx(theirs, rel=0.01)
    assert experiment.estimands("theirs")["scale"] == scale
    assert math.isnan(experiment.estimands("other")["scale"])


@pytest.mark.parametrize(
    ("model", "method", "settings", "message"),
    [
        ("strauss", "spatstat_kppm", {}, "cannot fit strauss"),
        ("thomas", "spatstat_kppm", {"radius": 0.1}, "does not go with `criterion: mincon`"),
        ("thomas", "spatstat_ppm", {}, "cannot fit thomas"),
        ("strauss", "spatstat_ppm", {}, "needs the setting `radius`"),
        ({"name": "strauss", "scaling": "x"}, "spatstat_ppm", {"radius": 0.1}, "local `scaling`"),
        ("poisson", "spatstat_dppm", {"kernel": "cauchy"}, "needs a `shape`"),
    ],
)
def test_what_spatstat_cannot_do_is_refused(model, method, settings, message):
    with pytest.raises(InputError, match=message):
        pointstudy.fit(CLUSTERED, model, method, **settings)


def test_a_fit_whose_errors_spatstat_refuses_keeps_its_estimates():
    pattern = pointstudy.simulate("hard_core", {"beta": 50, "radius": 0.05}, seed=1)
    fit = pointstudy.fit(pattern, "strauss", "spatstat_ppm", radius=0.04, std_errors=True)
    assert fit.estimates["gamma"] < 1e-4 and not fit.std_errors


def test_an_interaction_that_nothing_shows_is_too_few_points():
    fit = pointstudy.fit(CLUSTERED, "strauss", "spatstat_ppm", radius=1e-7)
    assert (fit.status, fit.estimates) == (Status.TOO_FEW_POINTS, {})


def test_an_empty_pattern_is_no_error():
    fit = pointstudy.fit(Pattern(UNIT, [], []), "thomas", "spatstat_kppm")
    assert fit.status == Status.TOO_FEW_POINTS


def test_the_bundled_study_agrees_pattern_by_pattern():
    study = load_study("versus-spatstat", seed=77)
    tolerances = {"k": 0.02, "g": 0.005, "cl": 0.015, "palm": 0.05, "pl": 0.05, "dpp": 0.005}
    for scenario in study.scenarios:
        experiment = Experiment(study.design, scenario, 1)
        pattern = experiment.simulate(0)
        for label in study.design.labels_at(scenario, 1):
            pair, _, side = label.partition("-")
            if side == "spatstat":
                theirs, ours = (experiment.fit(k, pattern, 0) for k in (label, f"{pair}-ours"))
                assert_agree(theirs, ours, tolerances[pair])
            if label == "pl-spatstat":
                assert not list(method_faults(experiment, label))
