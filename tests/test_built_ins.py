"""What holds for every built-in model, every method, and every pair that suit each other.

A built-in joins these by existing: `pytest tests/test_built_ins.py -k NAME` runs its share.
"""

import re
import shlex
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from examples import can_be_sloped, experiment_of, own_methods, window_kind
from invariance import in_another_unit, invariance_faults, reordered, shifted
from pointstudy import Fit, InputError, Status
from pointstudy.cli.commands import app
from pointstudy.cli.show_catalogue import catalogue_lines, example_command
from pointstudy.methods.defaults import built_in_methods
from pointstudy.models.base import built_in_models
from pointstudy.models.conditional import ConditionalModel
from pointstudy.models.stationary import IsotropicModel
from pointstudy.study.conformance import method_faults, model_faults
from pointstudy.summaries import k_function
from support import assert_mean

MODELS, METHODS = built_in_models(), own_methods()
EVERYTHING = MODELS | built_in_methods()
PAIRS = [
    pytest.param(model, method, id=f"{model.name}-{method.name}")
    for model in MODELS.values()
    for method in METHODS.values()
    if method.suits_model(model)
]
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def experiments(model, method, rough=False):
    """The plain example and the sloped one, of those that the method accepts."""
    for sloped in [False, True] if can_be_sloped(model) else [False]:
        try:
            yield experiment_of(model, method, sloped=sloped, rough=rough)
        except InputError:
            continue


def is_sentence(text):
    return bool(re.fullmatch(r"[A-Z`].*\.", text or "")) and len(text.split()) >= 5


@pytest.mark.parametrize("kind", EVERYTHING.values(), ids=EVERYTHING)
def test_it_explains_itself(kind):
    assert is_sentence(kind.summary()), "the first line of its docstring must be a sentence"
    for key, field in kind.model_fields.items():
        assert is_sentence(field.description), f"describe {key} in a sentence of 5 words or more"


@each_model
def test_a_model_conforms(model):
    assert model.example_values, "give it `example_values`"
    for experiment in experiments(model, METHODS["kernel_intensity"]):
        assert not list(model_faults(experiment))
    assert 100 < len(experiment.simulate(0)) < 2000


@each_model
def test_the_example_that_the_list_shows_can_be_pasted(model):
    done = CliRunner().invoke(app, [*shlex.split(example_command(model))[1:], "--seed", "1"])
    assert done.exit_code == 0, done.exception
    assert len(done.stdout.splitlines()) > 50


def with_kappa_times(monkeypatch, method, factor):
    """Plant a fault: multiply the method's estimate by `factor(pattern)`."""

    def fit(self, pattern, context, real=method.fit):
        found: Fit = real(self, pattern, context)
        kappa = found.estimates["kappa"] * factor(pattern)
        return replace(found, estimates={**found.estimates, "kappa": kappa})

    monkeypatch.setattr(method, "fit", fit)


def assert_recovers_the_example(model, method):
    experiment = next(experiments(model, method))
    fits = [experiment.fit(method.name, experiment.simulate(k), k) for k in range(9)]
    not_ok = [f"{fit.status.word}: {fit.message}" for fit in fits if fit.status != Status.OK]
    assert len(not_ok) <= 2, not_ok
    # A sign test, which nine estimates about the truth fail once in 256 times. The slack is for a
    # hard core, whose estimates lie just above it.
    for name in experiment.model.all_parameters().keys() & method.read(
        method.example_settings
    ).targets(experiment.model):
        estimates = [fit.estimates[name] for fit in fits if name in fit.estimates]
        truth = experiment.truth[name]
        assert min(estimates) - abs(truth) / 100 <= truth <= max(estimates), (
            f"every estimate of {name} is on one side of {truth}: either a formula is wrong, or "
            "the example's structure is so weak that the estimates are biased"
        )


@each_model
def test_the_default_method_recovers_the_example(model):
    if model.default_method is None:
        pytest.skip("no method fits it")
    assert_recovers_the_example(model, METHODS[model.default_method])


def estimates_parameters(method):
    model = next(experiments(MODELS[method.example_model], method)).model
    return (
        not model.all_parameters()
        .keys()
        .isdisjoint(method.read(method.example_settings).targets(model))
    )


@pytest.mark.slow
@each_method
def test_an_estimator_recovers_the_example_of_its_model(method):
    if estimates_parameters(method):
        assert_recovers_the_example(MODELS[method.example_model], method)
    else:
        pytest.skip("it estimates no parameter")


def test_an_estimate_that_is_twice_too_large_is_found_out(monkeypatch):
    method = METHODS["palm_likelihood"]
    with_kappa_times(monkeypatch, method, lambda pattern: 2)
    with pytest.raises(AssertionError, match="every estimate of kappa"):
        assert_recovers_the_example(MODELS["thomas"], method)


def assert_compensator_is_the_mean_count(experiment):
    model, values = experiment.model, experiment.values
    patterns = map(experiment.simulate, range(200))
    assert_mean([model.compensator(values, pattern) - len(pattern) for pattern in patterns], 0)


@pytest.mark.parametrize("name", [k for k in MODELS if issubclass(MODELS[k], ConditionalModel)])
def test_the_compensator_is_the_number_of_points_on_average(name):
    assert_compensator_is_the_mean_count(experiment_of(MODELS[name], METHODS["maximum_likelihood"]))


def test_a_compensator_that_ignores_the_edge_is_found_out(monkeypatch):
    hawkes = MODELS["hawkes"]
    monkeypatch.setattr(hawkes, "compensator_slopes", hawkes.whole_mass_slopes)
    with pytest.raises(AssertionError):
        assert_compensator_is_the_mean_count(experiment_of(hawkes, METHODS["maximum_likelihood"]))


def assert_k_is_as_stated(experiment):
    model, values, radii = experiment.model, experiment.values, np.array([0.01, 0.03, 0.1])
    patterns = map(experiment.simulate, range(1000))
    # With the true intensity the estimate is unbiased.
    curves = [k_function(p, radii, intensity=model.intensity(values)) for p in patterns]
    assert_mean(curves, model.k_function(values, radii).round(12))


@pytest.mark.slow
@pytest.mark.parametrize("name", [k for k in MODELS if issubclass(MODELS[k], IsotropicModel)])
def test_patterns_have_the_k_function_that_their_model_states(name):
    assert_k_is_as_stated(experiment_of(MODELS[name], METHODS["kernel_intensity"]))


def test_a_wrong_constant_in_g_is_found_out(monkeypatch):
    monkeypatch.setattr(MODELS["thomas"].kernel, "overlap_at_zero", 1.1 / (4 * np.pi))
    with pytest.raises(AssertionError):
        assert_k_is_as_stated(experiment_of(MODELS["thomas"], METHODS["kernel_intensity"]))


@each_method
def test_a_method_is_refused_by_name_where_it_does_not_suit(method):
    assert method.suits_model(MODELS[method.example_model])
    for model in MODELS.values():
        if not method.suits_model(model):
            with pytest.raises(InputError, match=f"{method.name} (cannot fit|needs a)"):
                experiment_of(model, method)


def is_tied_to_coordinates(experiment):
    """Whether its terms, its expression or the places of its steps are in the window's unit."""
    model = experiment.model
    has_steps = isinstance(model, ConditionalModel) and model.own_cells(experiment.window)
    return bool("slope" in experiment.values or model.fixed_axes() or has_steps)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "method"), PAIRS)
def test_a_pair_conforms_and_is_invariant(model, method):
    accepted = list(experiments(model, method, rough=True))
    if not accepted:
        with pytest.raises(InputError) as refusal:
            experiment_of(model, method)
        # An example is written for the model's own kind of window, and a test needs a fit.
        in_another_window = window_kind(model, method) != window_kind(model)
        if in_another_window or "has no `default_method`" in str(refusal.value):
            pytest.skip(str(refusal.value))
        pytest.fail(
            f"the method says that it suits the model, and then refuses it: {refusal.value}"
        )
    for experiment in accepted:
        assert not list(method_faults(experiment, method.name))
        changes = [reordered]
        if not is_tied_to_coordinates(experiment):
            changes += [in_another_unit, shifted]
        pattern = experiment.simulate(0)
        assert not list(invariance_faults(pattern, experiment.model, method, changes))


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (reordered, lambda pattern: 1 + pattern.x[0] / 100),
        (shifted, lambda pattern: 1 + pattern.x.mean() / 1000),
        (in_another_unit, lambda pattern: 1 + pattern.window.area / 1000),
        (in_another_unit, lambda pattern: pattern.window.area),  # a whole power, but the wrong one
    ],
)
def test_a_fit_that_is_not_invariant_is_found_out(monkeypatch, change, fault):
    method = METHODS["minimum_contrast"]
    with_kappa_times(monkeypatch, method, fault)
    experiment = experiment_of(MODELS["thomas"], method)
    assert list(invariance_faults(experiment.simulate(0), experiment.model, method, [change]))


def test_a_method_that_ignores_the_trend_is_found_out(monkeypatch):
    method = METHODS["minimum_contrast"]
    monkeypatch.setattr(method, "fit", lambda self, pattern, context: Fit({"kappa": 1.0}))
    experiment = experiment_of(MODELS["thomas"], method, sloped=True)
    (fault,) = invariance_faults(experiment.simulate(0), experiment.model, method, [])
    assert "slope" in fault


def test_a_rough_intensity_must_still_be_about_right(monkeypatch):
    model = MODELS["strauss"]
    monkeypatch.setattr(model, "intensity", lambda self, values: values["beta"])
    monkeypatch.setattr("pointstudy.study.conformance._FEWEST_PATTERNS", 3)
    (fault,) = model_faults(experiment_of(model, METHODS["pseudolikelihood"]))
    assert "its intensity says 500" in fault


def test_the_list_says_which_method_fits_which_model():
    listed = " ".join(" ".join(catalogue_lines()).split())

    def after(name, label):
        return re.search(rf" {name} [A-Z].*? {label}: (.*?)\.", listed)[1]

    pairs = "minimum_contrast (the default), palm_likelihood, spatstat_kppm"
    assert f"composite_likelihood, full_likelihood, {pairs}" in after("thomas", "Fitted by")
    assert f"composite_likelihood, {pairs}" in after("lgcp", "Fitted by")
    assert "pseudolikelihood (the default)" in after("strauss", "Fitted by")
    assert "minimum_contrast" not in after("strauss", "Fitted by")
    assert "space_time_shot_noise" in after("refined_contrast", "For")
    assert "thomas" not in after("refined_contrast", "For")
    assert after("q2_test", "For") == "any model in a planar window"
