"""The script behind the full likelihood's figures can say yes, no, and neither."""

import runpy

import numpy as np
import pytest

from support import ROOT

TABLE = runpy.run_path(str(ROOT / "studies/full_likelihood_table.py"))


def planted(ratio, patterns, seed=0):
    """Errors of a method with this MSE, and of rivals with 4 and 1."""
    draws = np.random.default_rng(seed).normal(size=(3, patterns))
    return np.sqrt([[ratio], [4], [1]]) * draws


@pytest.mark.parametrize(
    ("ratio", "patterns", "word"), [(0.3, 400, "**yes**"), (0.7, 400, "**no**"), (0.45, 20, "?")]
)
def test_the_gain_is_judged_against_the_best_rival(ratio, patterns, word):
    assert TABLE["gain"]([planted(ratio, patterns, k) for k in range(9)]).startswith(word)


def test_the_medians_error_is_its_spread_over_repeated_studies():
    found = [
        TABLE["median_ratio"]([planted(0.4, 100, 5 * study + k) for k in range(5)])
        for study in range(100)
    ]
    medians, errors = np.transpose(found)
    assert medians.mean() == pytest.approx(0.4, abs=3 * medians.std() / 10)
    # A bootstrap overstates the error of a median of few, which is the safe side.
    assert 0.9 < errors.mean() / medians.std() < 1.4


def test_trimming_takes_away_a_gain_that_rests_on_one_wild_fit():
    errors = planted(1, 1000)
    errors[1:, 0] = 100
    assert TABLE["ratio_of"](errors) < 0.2
    assert TABLE["ratio_of"](errors, trim=0.05) == pytest.approx(1, abs=0.2)


def test_the_tally_counts_a_loss_and_takes_noise_for_nothing():
    assert TABLE["tally"]([planted(ratio, 400) for ratio in (0.3, 0.3, 1, 2)]) == "2 · 1 · 1"


def test_a_few_wild_fits_do_not_hide_a_loss():
    errors = planted(0.3, 100)
    errors[0, :8] = 1000
    assert TABLE["standing"](errors) == "worse"
    assert float(TABLE["highest"]([planted(0.3, 100), errors]).split()[0]) > 10_000


@pytest.mark.parametrize(
    ("counts", "cell"),
    [
        ([(95, 100)] * 20, "**yes** 95.0"),
        ([(95, 100)], "? 95.0"),
        ([(89, 100)] * 20, "**no** 89.0"),
        ([(100, 100)] * 20, "**no** 100.0"),
        ([(96, 100)] * 19 + [(70, 100)], "**no** 94.7"),
    ],
)
def test_coverage_is_pooled_without_hiding_a_bad_scenario(counts, cell):
    assert TABLE["coverage"](counts) == cell
