"""Intervals: against exact ones where those exist, and otherwise by their coverage."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

from pointstudy import Status, fit, read_pattern, simulate
from pointstudy.methods.second_order.intervals.emulator import Features, emulate
from pointstudy.methods.second_order.intervals.plausible import central_interval, plausible_values
from pointstudy.models.stationary import Prior
from support import CASES, SMOOTH_HAWKES, THOMAS, UNIT, command, cube_in, write_study


def test_the_emulator_finds_a_known_distribution():
    rng = np.random.default_rng(1)
    at = np.column_stack([np.ones(20_000), rng.standard_normal(20_000)])
    z = np.sinh(np.arcsinh(rng.standard_t(16, 20_000)) + 0.3)
    found = emulate(at @ [1, 2] + np.exp(at @ [-1, 0.4]) * z, Features(at, at))
    np.testing.assert_allclose(np.hstack(found), [1, 2, -1, 0.4, 0.3], atol=0.03)


def normal_samples(count, seed, bias=0.0):
    """Plausible steps for the mean and the log sd of one normal sample, and of another's."""
    rng = np.random.default_rng(seed)

    def trial(step):
        mean, *logs = step
        samples = rng.standard_normal((2, count)) * np.exp(logs)[:, None]
        spreads = np.log(samples.std(axis=1, ddof=1)) + bias
        return np.array([mean + samples[0].mean(), *spreads, samples[1].mean()])

    pilot = np.array([trial(np.zeros(3)) for _ in range(400)])
    return plausible_values(
        lambda steps: list(map(trial, steps)), pilot, Prior((0, 0, 0), 100), 2000
    )


@pytest.mark.parametrize("bias", [0.0, 0.3])
def test_a_normal_sample_gets_the_exact_intervals_even_from_a_biased_estimator(bias):
    """Student's and the chi-squared interval. With 8 values, ± 1.96 errors is 17 % too short."""
    steps, weights = normal_samples(8, 1, bias)
    student = np.array(stats.t.interval(0.95, 7)) / math.sqrt(8) * math.exp(-bias)
    chi = np.log(7 / np.array(stats.chi2.interval(0.95, 7)))[::-1] / 2 - bias
    for column, exact in ((0, student), (1, chi), (3, student)):
        found = central_interval(steps[:, column], weights)
        np.testing.assert_allclose(found, exact, atol=0.05 * np.ptp(exact))


def test_the_seed_barely_moves_the_interval_of_wide_clusters():
    pattern = read_pattern(CASES / "wide.csv", UNIT)
    fits = [fit(pattern, "thomas", std_errors=True, seed=seed) for seed in range(1, 5)]
    ends = np.array([list(each.intervals.values()) for each in fits])
    for spread in (np.ptp(ends, axis=2), np.array([list(f.std_errors.values()) for f in fits])):
        assert (spread.max(axis=0) < 1.3 * spread.min(axis=0)).all()
    np.testing.assert_allclose(np.log(ends[:, 0]), [np.log([4, 60])] * 4, atol=math.log(2))


def test_where_the_estimator_is_normal_they_are_the_usual_ones():
    model, values = {"name": "thomas", "trend": {"b": "x / n"}}, THOMAS | {"b": 1.0}
    pattern = simulate(model, values, UNIT.scaled(3), seed=1)
    found = fit(pattern, model, r_max=0.08, std_errors=True, simulations=200)
    assert found.intervals.keys() == found.estimates.keys()
    for name, (low, high) in found.intervals.items():
        error = found.std_errors[name]
        assert high - low == pytest.approx(2 * 1.96 * error, rel=0.2)
        assert (low + high) / 2 == pytest.approx(found.estimates[name], abs=0.6 * error)


@pytest.mark.slow
def test_a_strong_field_is_covered_where_the_standard_errors_are_not_enough():
    values = {"intensity": 200, "variance": 3, "beta": 6}
    patterns = (simulate("lgcp", values, seed=seed) for seed in range(60))
    fits = [fit(each, "lgcp", std_errors=True, simulations=30) for each in patterns]
    fits = [each for each in fits if each.intervals]
    own = usual = 0
    for name in ("intensity", "variance"):
        own += sum(f.intervals[name][0] <= values[name] <= f.intervals[name][1] for f in fits)
        ratios = (
            f.estimates[name] / f.std_errors[name] * math.log(f.estimates[name] / values[name])
            for f in fits
        )
        usual += sum(abs(z) <= 1.96 for z in ratios)
    assert len(fits) >= 57
    assert stats.binomtest(own, 2 * len(fits), 0.93, alternative="less").pvalue > 0.01
    assert stats.binomtest(usual, 2 * len(fits), 0.93, alternative="less").pvalue < 0.01


@pytest.mark.slow
def test_weak_clusters_get_open_ends_with_the_reason_and_a_report(tmp_path):
    model = {"name": "thomas", "parameters": {"kappa": 100, "nu": 1, "sigma": 0.03}}
    methods = {"it": {"name": "minimum_contrast", "std_errors": True, "simulations": 20}}
    write_study(tmp_path, model=model, methods=methods, window={"n": 1}, replicates=60)
    assert "Warning" not in command(tmp_path, "run", "study.yaml")
    cube = cube_in(tmp_path)
    lower, upper = cube["lower"].values, cube["upper"].values
    is_open = (lower == 0) | np.isinf(upper)
    assert is_open.any()
    assert not (upper > 100 * lower)[~is_open].any()

    patterns = (simulate("thomas", model["parameters"], seed=seed) for seed in range(40))
    fits = (fit(each, "thomas", std_errors=True, simulations=20) for each in patterns)
    found = next(each for each in fits if each.intervals.get("kappa", [1])[0] == 0)
    assert found.status == Status.OK
    assert "does not bound kappa from below" in found.explanation


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("statistic", ["K", "g"])
def test_a_flat_criterion_gives_intervals_or_a_reason_and_no_crash(statistic):
    settings = {"statistic": statistic, "r_min": 0.1, "std_errors": True, "simulations": 40}
    for seed in range(12):
        pattern = simulate("thomas", {"kappa": 40, "nu": 10, "sigma": 0.02}, seed=seed)
        found = fit(pattern, "thomas", **settings)
        assert found.intervals or found.explanation


def test_a_likelihood_gives_open_ends_too():
    pattern = simulate("ou_cox", {"mean": 1, "variance": 1, "decay": 0.1}, (0, 365), seed=1)
    found = fit(pattern, {"name": "ou_cox", "background": True})
    assert found.intervals["mu"] == (0, math.inf)
    assert "does not bound mu" in found.message


def test_the_branching_ratio_stays_below_one():
    found = fit(CASES / "quakes.csv", SMOOTH_HAWKES, window=(0, 1000, 0, 1000, 0, 100))
    low, high = found.intervals["kappa"]
    assert low == pytest.approx(0.6923, abs=1e-3)
    assert 0.99 < high < 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "values", "settings"),
    [
        ("matern_hard_core_2", {"kappa": 150, "radius": 0.03}, {"std_errors": "bootstrap"}),
        ("matern_hard_core_2", {"kappa": 150, "radius": 0.01}, {"std_errors": "bootstrap"}),
        (
            {"name": "hard_core", "sampler": "perfect"},
            {"beta": 150, "radius": 0.03},
            {"std_errors": True, "dummies": 400},
        ),
    ],
)
def test_a_hard_core_is_covered_and_never_said_to_exceed_the_closest_pair(model, values, settings):
    hits = []
    for seed in range(100):
        pattern = simulate(model, values, seed=seed)
        if ends := fit(pattern, model, simulations=20, **settings).intervals.get("radius"):
            assert ends[1] == pytest.approx(pdist(np.c_[pattern.x, pattern.y]).min())
            hits.append(ends[0] <= values["radius"] <= ends[1])
    assert len(hits) > 20
    assert stats.binomtest(sum(hits), len(hits), 0.95).pvalue > 0.005


def test_an_interval_reaches_the_other_kappa_that_gives_a_hard_cores_intensity():
    model, values = "matern_hard_core_1", {"kappa": 400, "radius": 0.02}
    patterns = (simulate(model, values, seed=k) for k in range(200))
    misled = (each for each in patterns if fit(each, model).estimates["kappa"] > 1000)
    fits = [fit(next(misled), model, std_errors="bootstrap", simulations=60) for _ in range(6)]
    # The estimate ± 1.96 errors reaches it in none of these, and the interval in about half.
    assert sum(found.intervals["kappa"][0] < 400 for found in fits) >= 2
