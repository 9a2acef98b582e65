"""The findings in docs/reproductions.md and docs/asymptotics.md, each from a small fresh run.

The runs take their designs from the bundled studies, and use a seed that those do not.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cubes import cube_of
from planted import judged
from pointstudy import Status, summarise
from pointstudy.analysis.reproduction import judge
from pointstudy.analysis.yardsticks import Ours
from pointstudy.methods import Context
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from support import assert_mean


@cache
def bundled(name):
    return load_study(name, seed=2)


def position(name, values):
    (found,) = (k for k, own in enumerate(bundled(name).scenarios) if values.items() <= own.items())
    return found


def fits(name, method, replicates, n=1.0, **values):
    """The estimates of one cell, with the ends of any intervals. Hardly a fit may fail."""
    study = bundled(name)
    experiment = Experiment(study.design, study.scenarios[position(name, values)], n)
    found = [experiment.fit(method, experiment.simulate(k), k) for k in range(replicates)]
    rows = [
        {**fit.estimates, **{f"{key}_ends": ends for key, ends in fit.intervals.items()}}
        for fit in found
        if fit.status <= Status.BOUNDARY
    ]
    assert len(rows) >= 0.98 * replicates
    return pd.DataFrame(rows)


def assert_share(hits, expected):
    assert stats.binomtest(int(np.sum(hits)), len(hits), expected).pvalue > 0.001


def assert_larger(first, second):
    """Shown by three errors of the paired differences."""
    assert stats.ttest_rel(first * 1.0, second * 1.0).statistic > 3


def published_verdicts(name, method, replicates, **values):
    study, scenario = bundled(name), position(name, values)
    found, verdicts = fits(name, method, replicates, **values), {}
    for table in study.published:
        cells = [c for c in table.cells if (c.scenario, c.method) == (scenario, method)]
        for cell in cells:
            truth = study.scenarios[scenario][cell.parameter]
            summary = summarise(cube_of([[[found[cell.parameter]]]], truth))
            own = summary.sel(measure=cell.measure, trim=cell.trim).squeeze()
            ours = Ours(float(own["value"]), float(own["mcse"]), len(found), truth)
            beside = {c.measure: c for c in cells if c.parameter == cell.parameter}
            verdicts[table.table, cell.parameter, cell.measure] = judge(table, cell, beside, ours)
    return [row.verdict for row in verdicts.values()]


WIDE_THOMAS = {"kappa": 50, "nu": 6, "sigma": 0.04}


def test_dvorak_s_minimum_contrast_and_refined_columns_agree():
    verdicts = published_verdicts("dvorak-2014-study-1-thomas", "mce-g", 1000, **WIDE_THOMAS)
    verdicts += published_verdicts(
        "dvorak-2014-study-3", "refined", 600, mu=50, theta=0.05, t_star=0.03
    )
    assert len(verdicts) == 18 and verdicts.count("agrees") >= 16 and "differs" not in verdicts


def test_his_palm_column_follows_from_a_short_search_and_not_from_the_maximum():
    converged = published_verdicts("dvorak-2014-study-1-thomas", "ple-0.1", 1000, **WIDE_THOMAS)
    short = published_verdicts(
        "dvorak-2014-study-1-thomas-post-hoc", "ple-short-0.1", 500, **WIDE_THOMAS
    )
    assert converged.count("differs") >= 4
    assert short.count("agrees") >= 5 and "differs" not in short


@pytest.mark.parametrize("model", ["thomas", "lgcp"])
def test_the_short_search_ends_at_the_maximum_if_it_is_long_enough(model):
    """The reading differs from the built-in likelihood only in where it stops."""
    study = bundled(f"dvorak-2014-study-1-{model}")
    reading = bundled(f"dvorak-2014-study-1-{model}-post-hoc")
    scenario = study.scenarios[-2 if model == "thomas" else -1]
    built_in, short = (Experiment(each.design, scenario, 3.0) for each in (study, reading))
    for label in ("cle", "ple"):
        estimator = short.prepare(name := f"{label}-short-0.2")
        patient = estimator.method.model_copy(update={"steps": 3000, "box": 50})
        pattern = built_in.simulate(0)
        expected = built_in.fit(f"{label}-unordered-0.2", pattern, 0)
        found = patient.fit(pattern, Context(estimator.model, truth=short.truth))
        assert found.estimates == pytest.approx(expected.estimates, rel=2e-3), name


SCALING = "prokesova-2005-local-scaling"


@pytest.fixture(scope="module")
def first_step():
    cell = {"model": "dense", "theta": 1, "beta": 250}
    return [fits(SCALING, "first-step", 800, **cell, gamma=gamma) for gamma in (0.05, 0.5, 1)]


def test_the_first_step_of_local_scaling_is_nearly_unbiased_and_within_a_quarter(first_step):
    for found in first_step:
        assert_mean(found.theta, 1.0035, errors=3)
    assert_share(abs(pd.concat(first_step).theta - 1) < 0.25, 0.945)


def test_its_variance_follows_equation_4_25(first_step):
    slope = 1 / 2 - 1 / (2 * np.sinh(1) ** 2)  # |m′(θ)| on the unit square
    for found in first_step:
        assert found.theta.std() * slope == pytest.approx(found.theta_term.std(), rel=0.03)


def test_scaling_keeps_the_mean_count_as_in_equation_4_26(first_step):
    template = fits(SCALING, "first-step", 800, model="template", beta=250, gamma=0.5)
    assert_mean(first_step[1].intensity - template.intensity, 0, errors=3)


def test_many_cells_bias_the_stoyan_grabarnik_estimator_unless_it_is_debiased():
    for method, bias in {"sg-32": 1.04, "sg-4": 0, "debiased-32": 0}.items():
        assert_mean(fits("kresin-2023-poisson", method, 60).epsilon - 0.2, bias, errors=3)


@pytest.mark.slow
def test_envelope_tests_hold_their_size_and_the_euler_characteristic_best_rejects_thomas():
    assert_share(fits("validation-power", "is-thomas", 100, model="thomas").rejected, 0.05)
    found = fits("validation-power", "is-thomas", 120, model="lgcp")
    assert_larger(found.rejected_euler, found.rejected_perimeter)
    assert_larger(found.rejected_euler, found.rejected_area)


def test_the_contrast_on_k_has_the_theory_s_rate_and_that_on_g_keeps_a_bias():
    sizes = (2.0, 8.0)
    errors = [fits("asymptotics-planar", "mce-k", 1000, n).kappa - 50 for n in sizes]
    assert judged(np.array(errors)[None, :, None], sizes=sizes)[0].rate == "as_theory"
    errors = fits("asymptotics-planar", "mce-g", 150, 8.0).sigma - 0.02
    (verdict,) = judged(errors.to_numpy()[None, None, None], sizes=[8.0])
    assert verdict.normal == "fails" and "the bias is" in verdict.text


def test_whole_masses_bias_the_hawkes_likelihood():
    exact, whole = (
        fits("asymptotics-hawkes", method, 100, kappa=0.8) for method in ("ml", "ml-whole-mass")
    )
    assert_share([low < 0.8 < high for low, high in exact.kappa_ends], 0.95)
    assert_larger((whole.kappa - 0.8) ** 2, (exact.kappa - 0.8) ** 2)


def test_a_projection_from_a_growing_time_loses_sigma():
    short, long = (
        fits("asymptotics-counterexamples", "growing-projection", 100, n, model="gaussian").sigma
        for n in (4.0, 48.0)
    )
    assert_larger(abs(long - 0.02), abs(short - 0.02))


def test_the_filter_beats_the_kernel_and_the_prior():
    filtered, *rivals = (
        fits("ou-cox-filter", method, 40, model="gamma", mean=5)
        for method in ("filter", "kernel", "prior")
    )
    for rival in rivals:
        assert_larger(rival.path_error, filtered.path_error)
