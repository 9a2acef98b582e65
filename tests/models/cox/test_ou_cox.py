import itertools
import math

import numpy as np
import pytest
from scipy import stats

from invariance import in_another_unit
from pointstudy import Window, fit, simulate
from pointstudy.api import build_model
from support import assert_mean

VALUES = {"mean": 8.0, "variance": 32.0, "decay": 1.5}
MARGINALS = {"gamma": stats.gamma(2, scale=4), "inverse_gaussian": stats.invgauss(0.5, scale=16)}


@pytest.mark.parametrize("marginal", MARGINALS)
def test_paths_and_counts_have_their_laws(marginal):
    model, window = build_model({"name": "ou_cox", "marginal": marginal}), Window(time=(5, 8))
    times = np.array([5.01, 7.5, 8.0])
    rngs = map(np.random.default_rng, range(6000))
    paths = np.array([model.driving_intensity(VALUES, window, rng, times) for rng in rngs])
    for values in paths.T:
        assert stats.kstest(values, MARGINALS[marginal].cdf).pvalue > 0.001
    assert_mean((paths[:, 1] - 8) * (paths[:, 2] - 8), 32 * math.exp(-0.75))
    rngs = map(np.random.default_rng, range(6000))
    counts = np.array([len(model.simulate(VALUES, window, rng)) for rng in rngs])
    assert_mean(counts, 24)
    assert_mean((counts - 24) ** 2, 24 + 2 * 32 * (4.5 - 1 + math.exp(-4.5)) / 1.5**2)
    # The same stream gives the path behind the pattern.
    assert_mean((counts - 24) * (paths[:, 2] - 8), 32 * (1 - math.exp(-4.5)) / 1.5)


def particle_filter(marginal, pattern, mu, profiles, times, rng, count=150_000):
    """Small steps of the driving Lévy process, which for the inverse Gaussian law is an inverse
    Gaussian process plus χ² jumps (Barndorff-Nielsen 1998)."""
    x, weights, found, log_likelihood = MARGINALS[marginal].rvs(count, rng), np.ones(count), [], 0
    cuts = np.unique(np.hstack([np.arange(0, times[-1], 0.02), pattern.t, times]))
    for start, end in itertools.pairwise(cuts):
        fall = math.exp(-0.75 * (end - start))
        weights, x = weights * np.exp(-x * (1 - fall) / 1.5), x * fall
        clock = 1.5 * (end - start)
        jumps = rng.poisson((2 if marginal == "gamma" else 1) * clock, count)
        hit = np.flatnonzero(jumps)
        if marginal == "gamma":
            x[hit] += rng.gamma(jumps[hit], 4)
        else:  # δ = 4 and g = ½
            x[hit] += 4 * rng.chisquare(jumps[hit])
            x += rng.wald(4 * clock, (2 * clock) ** 2, count)
        weights, x = weights * np.exp(-x * (1 - fall) / 1.5), x * fall
        if end in times:
            ends = np.quantile(x, [0.025, 0.975], weights=weights, method="inverted_cdf")
            found.append([mu + np.average(x, weights=weights), *(mu + ends)])
        for profile in profiles[pattern.t == end]:
            weights = weights * (mu + profile * x)
        if weights.sum() ** 2 < count / 2 * (weights @ weights):
            log_likelihood += math.log(weights.mean())
            spokes = (rng.random() + np.arange(count)) * weights.mean() * (1 - 1e-12)
            x, weights = x[np.searchsorted(weights.cumsum(), spokes)], np.ones(count)
    return np.transpose(found), log_likelihood + math.log(weights.mean()) - mu * times[-1]


@pytest.mark.parametrize(("marginal", "in_space"), [("gamma", False), ("inverse_gaussian", True)])
def test_the_filter_matches_a_particle_filter(marginal, in_space):
    options = {"background": True, "profile": "x^2"} if in_space else {}
    model, mu = build_model({"name": "ou_cox", "marginal": marginal, **options}), 4.0 * in_space
    values = VALUES | {"mu": mu} if in_space else VALUES
    pattern = simulate(model, values, (0, 1, 0, 1, 0, 4) if in_space else (0, 4), seed=3)
    profiles = 3 * pattern.x**2 if in_space else np.ones(len(pattern))
    times = np.linspace(0.25, 4, 16)
    rng = np.random.default_rng(0)
    expected, log_likelihood = particle_filter(marginal, pattern, mu, profiles, times, rng)
    band = model.filtered(values, pattern, times)
    np.testing.assert_allclose(band.centre, expected[0], 0.015)
    np.testing.assert_allclose(band[1:], expected[1:], 0.04)
    own = np.log(model.conditional_intensity(values, pattern)).sum()
    assert own - model.compensator(values, pattern) == pytest.approx(log_likelihood, abs=0.06)


def test_the_likelihood_finds_the_parameters():
    fitted = fit(simulate("ou_cox", VALUES, (0, 150), seed=1), "ou_cox")
    assert fitted.status.word == "ok"
    for name, value in VALUES.items():
        assert abs(fitted.estimates[name] - value) < 3.5 * fitted.std_errors[name] < value


@pytest.mark.parametrize("factor", [24, 365.25, 1 / 7])
def test_the_unit_of_time_moves_the_estimates_by_far_less_than_their_errors(factor):
    pattern = simulate("ou_cox", {"mean": 400, "variance": 160_000, "decay": 30}, (0, 1), seed=1)
    before, after = (fit(each, "ou_cox") for each in (pattern, in_another_unit(pattern, factor)))
    for name, power in {"mean": 1, "variance": 2, "decay": 1}.items():
        gap = after.estimates[name] * factor**power - before.estimates[name]
        assert abs(gap) < 0.1 * before.std_errors[name]
