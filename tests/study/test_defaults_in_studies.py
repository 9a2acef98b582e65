"""Defaults as the window grows, and the warnings about settings that the theory excludes."""

import json

import numpy as np
import pytest

from pointstudy import InputError, fit
from pointstudy.cube.manifest import Manifest, plan_afresh, plan_growth
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from support import POISSON, THOMAS, command, cube_in, run, write_study

MODEL = {"name": "thomas", "parameters": THOMAS}
SHOT_NOISE = {
    "name": "space_time_shot_noise",
    "parameters": {"mu": 50, "theta": 0.2, "sigma": 0.02, "t_star": 0.03},
}
CUBE = {"x": [0, 1], "y": [0, 1], "t": [0, 1], "n": [1, 2]}


def study_of(folder, method, model=MODEL, **window):
    window = window or {"n": [0.5, 1, 2]}
    return load_study(write_study(folder, model=model, methods={"it": method}, window=window))


def first_fit(study, n, replicate=0):
    experiment = Experiment(study.design, study.scenarios[0], n)
    pattern = experiment.simulate(replicate)
    return experiment.fit("it", pattern, replicate), pattern


def as_given_to_fit(pattern):
    return np.c_[pattern.x, pattern.y], pattern.window.region.bounds


@pytest.mark.parametrize(
    ("name", "key", "limit"),
    [
        ("minimum_contrast", "r_max", 0.25),
        ("composite_likelihood", "radius", 0.125),
        ("palm_likelihood", "radius", 0.125),
    ],
)
@pytest.mark.parametrize("n", [0.5, 1, 2])
def test_a_default_limit_stays_as_it_is_at_one_but_not_in_fit(tmp_path, name, key, limit, n):
    found, pattern = first_fit(study_of(tmp_path, {"name": name}), n)
    points, window = as_given_to_fit(pattern)

    def estimates(**settings):
        return fit(points, "thomas", name, window=window, **settings).estimates

    assert found.estimates == pytest.approx(estimates(**{key: limit * min(n, 1)}))
    assert estimates() == pytest.approx(estimates(**{key: limit * n}))


def test_so_do_the_limits_of_curves(tmp_path):
    study = study_of(tmp_path, {"name": "second_order_curves"}, SHOT_NOISE, **CUBE)
    experiment = Experiment(study.design, study.scenarios[0], 2.0)
    axes = experiment.prepare("it").method.curves(experiment.model, experiment.window)["K"]
    assert (axes["r"][-1], axes["t"][-1]) == (0.25, 0.25)


def test_an_r_min_beyond_the_limit_at_one_still_works_in_larger_windows(tmp_path):
    study = study_of(tmp_path, {"name": "minimum_contrast", "r_min": 0.3}, n=[2])
    assert first_fit(study, 2)[0].estimates


def test_a_stored_cube_keeps_its_rule_and_says_so(tmp_path):
    study = study_of(tmp_path, {"name": "minimum_contrast"})
    released = json.loads(plan_afresh(study).manifest.model_dump_json())
    del released["study"]["design"]["keeps_limits"]
    more = study.model_copy(update={"replicates": 99})
    kept = plan_growth(Manifest.model_validate(released), more, recompute=False).manifest.study
    found, pattern = first_fit(kept, 2)
    points, window = as_given_to_fit(pattern)
    assert found.estimates == fit(points, "thomas", window=window).estimates
    assert "default limits that grow with the window" in kept.cautions[0]
    assert not plan_growth(plan_afresh(study).manifest, more, False).manifest.study.cautions


def test_the_shrinking_bandwidth_loses_the_bias_that_the_default_keeps(tmp_path):
    model = {"name": "thomas", "parameters": {"kappa": 30, "nu": 3, "sigma": 0.008}}
    errors = {}
    for bandwidth in (None, "shrinking"):
        method = {"name": "minimum_contrast", "statistic": "g", "r_max": 0.05}
        study = study_of(tmp_path, method | {"bandwidth": bandwidth}, model, n=[16])
        errors[bandwidth] = [
            first_fit(study, 16, k)[0].estimates["sigma"] - 0.008 for k in range(100)
        ]
    assert abs(np.mean(errors[None])) > 3 * np.std(errors[None])
    assert abs(np.mean(errors["shrinking"])) < 0.5 * np.std(errors["shrinking"])


G = {"name": "minimum_contrast", "statistic": "g"}


@pytest.mark.parametrize(
    ("method", "warning"),
    [
        (G, "`bandwidth: shrinking` is consistent"),
        (G | {"bandwidth": 0.01}, "`bandwidth: shrinking` is consistent"),
        (G | {"bandwidth": "0.01 / n"}, None),
        (G | {"bandwidth": "shrinking"}, None),
        (G | {"n": [2]}, None),
        ({"name": "minimum_contrast"}, None),
        ({"name": "minimum_contrast", "r_max": "0.2 * n"}, "r_max grows with the window"),
        ({"name": "palm_likelihood", "radius": "n / 10"}, "radius grows with the window"),
        ({"name": "palm_likelihood", "pairs": "unordered"}, "does not shrink"),
        ({"name": "pseudolikelihood", "model": "strauss", "r_max": "n / 20"}, "r_max grows"),
        ({"name": "pseudolikelihood", "model": "strauss", "r_max": 0.05}, None),
        ({"name": "asymptotic_variance", "bandwidth": 0.1}, "does not grow"),
        ({"name": "asymptotic_variance", "bandwidth": "0.1 * sqrt(n)"}, None),
        ({"name": "asymptotic_variance"}, None),
        ({"name": "refined_contrast"}, "a projection from a growing window"),
        ({"name": "refined_contrast", "project_from": "base"}, None),
        ({"name": "maximum_likelihood", "model": "hawkes", "integral": "whole_mass"}, "offspring"),
    ],
)
def test_settings_outside_the_theory_are_named(tmp_path, method, warning):
    in_time = method["name"] in ("refined_contrast", "maximum_likelihood")
    study = (
        study_of(tmp_path, method, SHOT_NOISE, **CUBE) if in_time else study_of(tmp_path, method)
    )
    cautions = [text for text in study.cautions if "no bias, MSE" not in text]
    assert [warning in text for text in cautions] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("term", "is_unbounded"),
    [("x", True), ("x * y / n", True), ("x / n", False), ("sin(13 * x)", False)],
)
def test_a_trend_that_grows_with_the_window_is_named(tmp_path, term, is_unbounded):
    model = {"name": "thomas", "trend": {"b": term}, "parameters": THOMAS | {"b": 0.5}}
    study = study_of(tmp_path, {"name": "minimum_contrast"}, model)
    assert any("bounded terms" in text for text in study.cautions) == is_unbounded


def test_check_prints_the_warning(tmp_path):
    study_of(tmp_path, G)
    assert "warning: method 'it': ĝ's bandwidth" in command(tmp_path, "check", "study.yaml")


def test_a_model_in_a_part_of_the_window_has_the_patterns_of_that_window(tmp_path):
    method = {"name": "minimum_contrast"}
    alone = first_fit(study_of(tmp_path, method), 2)
    part = first_fit(study_of(tmp_path, method, MODEL | {"lives_in": "space"}, **CUBE), 2)
    assert part[0] == alone[0]
    with pytest.raises(InputError, match=r"lives_in.*only a space-time window has parts"):
        study_of(tmp_path, method, MODEL | {"lives_in": "space"})


def test_a_costly_method_fits_only_its_first_replicates_even_under_precision(tmp_path):
    methods = {"all": "maximum_likelihood", "few": {"name": "maximum_likelihood", "only_first": 5}}
    precision = {"measure": "mse", "mcse": 1e-6, "max_replicates": 80}
    write_study(tmp_path, model=POISSON, methods=methods, window={"n": 1}, precision=precision)
    assert "= 45 fits" in command(tmp_path, "check", "study.yaml")
    run(tmp_path)
    assert (cube_in(tmp_path)["status"] > 0).sum("replicate").values.ravel().tolist() == [80, 5]
