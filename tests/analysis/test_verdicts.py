"""The verdicts on estimators whose behaviour is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from planted import SHAPES, judged, planted
from pointstudy.analysis.theory.checks import Risks, check_share

REPLICATES = [100, 300, 1000, 2500, 4000, 10_000]
SCENARIOS = 60


def count(verdicts, **wanted):
    return sum(all(getattr(v, key) == value for key, value in wanted.items()) for v in verdicts)


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape != "normal"])
def test_a_fault_of_shape_passes_at_most_once_in_twenty(shape):
    for replicates in REPLICATES:
        errors, _ = planted(shape, replicates, SCENARIOS, sizes=[1.0])
        assert count(judged(errors, sizes=[1.0]), normal="holds") <= SCENARIOS / 20, replicates


@pytest.mark.parametrize("width", [0.78, 0.9, 1.25, 2])  # cover 87, 92.2, 98.6 and 99.99 %
def test_narrow_and_wide_intervals_pass_at_most_once_in_twenty(width):
    for replicates in REPLICATES:
        found = judged(
            *planted("normal", replicates, SCENARIOS, width=width, sizes=[1.0]), sizes=[1.0]
        )
        assert count(found, intervals="holds") <= SCENARIOS / 20, replicates


@pytest.mark.parametrize("rates", [-0.8, -0.88, -1.15, (-1.25, -0.75), (-0.87, -1.13)])
def test_a_wrong_or_bending_rate_passes_at_most_once_in_twenty(rates):
    for replicates in REPLICATES:
        found = judged(planted("normal", replicates, 40, rates)[0])
        assert count(found, rate="as_theory") <= 2, replicates


@pytest.mark.parametrize(
    "sizes", [(1, 2, 4), (1, 2, 3), (1, 2, 3, 4), (1, 2, 4, 5), (1, 2, 4, 8, 16)]
)
def test_a_sound_estimator_is_shown_sound_at_4000(sizes):
    found = judged(*planted(scenarios=SCENARIOS, sizes=sizes), sizes=sizes)
    assert count(found, rate="as_theory", normal_from=1, intervals_from=1) >= 0.9 * SCENARIOS
    assert all(
        np.isnan(v.replicates_needed) for v in found if v.rate == "as_theory" and not v.open_sizes
    )


@pytest.mark.parametrize("replicates", [30, 100, 300, 1000])
def test_noise_does_not_fault_a_sound_estimator(replicates):
    found = judged(*planted("normal", replicates, SCENARIOS))
    assert count(found, normal="undecided") >= SCENARIOS - 1
    assert (
        count(found, intervals="fails") + count(found, rate="slower") + count(found, rate="faster")
        <= 1
    )


@pytest.mark.parametrize(
    ("fault", "wanted", "words"),
    [
        ({"shape": "bias"}, {"normal": "fails"}, "the bias is 0.4"),
        ({"shape": "skew"}, {"normal": "fails"}, "the skewness is"),
        ({"shape": "outliers"}, {"normal": "fails"}, "estimates are outliers"),
        ({"shape": "infinite variance"}, {"normal": "fails"}, "estimates are outliers"),
        ({"shape": "two modes"}, {"normal": "fails"}, "from normal"),
        ({"width": 0.78}, {"intervals": "fails", "normal": "holds"}, "they cover 8"),
        ({"width": 1.5}, {"intervals": "fails"}, "they cover 99"),
        ({"rates": -0.8}, {"rate": "slower"}, "slower than the theory's -1"),
        ({"rates": -1.3}, {"rate": "faster"}, "faster than the theory's -1"),
        ({"rates": (-0.7, -0.1)}, {"rate": "slower"}, "It still bends"),
        ({"rates": (-1.3, -0.7)}, {"rate": "undecided"}, "The rate still bends"),
        ({"rates": (-2.5, -1.2)}, {"rate": "undecided"}, "The rate still bends"),
        ({"shape": "cauchy", "rates": -0.6}, {"rate": "slower"}, "median absolute error"),
        ({"shape": "cauchy"}, {"rate": "undecided"}, "a few fits"),
    ],
)
def test_gross_faults_are_shown_at_4000(fault, wanted, words):
    found = judged(*planted(scenarios=20, **fault))
    assert count([v for v in found if words in v.text], **wanted) >= 18


@pytest.mark.parametrize("replicates", [100, 300, 1000, 4000])
def test_an_error_that_fades_is_not_a_faster_rate(replicates):
    errors, _ = planted(replicates=replicates, scenarios=20)
    found = judged(errors * np.sqrt(1 + 6 / np.array([1, 4, 16]))[:, None, None])
    assert count(found, rate="undecided") == 20


def test_a_rate_that_ends_at_the_last_of_many_sizes_is_not_the_theory_s():
    sizes = 2.0 ** np.arange(9)
    found = judged(planted(scenarios=5, rates=[-1] * 7 + [-0.5], sizes=sizes)[0], sizes=sizes)
    assert all(v.rate == "undecided" and "in the last step" in v.text for v in found)


def test_no_convergence_does_not_pass_for_a_slow_rate():
    assert (
        count(judged(planted(scenarios=20, rates=-0.01)[0], expected=-0.1), rate="as_theory") == 0
    )


def test_fits_that_fail_or_give_nothing_count_against_every_claim():
    errors, std_errors = planted()
    lost = np.arange(4000) % 5 == 0
    for found in (
        judged(errors, std_errors, status=np.where(lost, 3, 1)),
        judged(np.where(lost, np.nan, errors), std_errors),
    ):
        assert count(found, rate="undecided", normal="fails", intervals="fails") == 1
        assert "20.0% of the fits give no estimate" in found[0].text
    assert count(
        judged(errors, np.where(lost, np.nan, std_errors)), normal="holds", intervals="fails"
    )


def test_no_rate_comes_from_fits_on_the_boundary():
    errors, _ = planted()
    on_edge = np.arange(4000) % 10 < np.array([1, 0, 0])[:, None, None]
    (verdict,) = judged(np.where(on_edge, 0.5, errors), status=np.where(on_edge, 2, 1))
    assert (verdict.rate, verdict.normal_from) == ("undecided", 2)
    assert "at n = 1, fits on the boundary make most of the MSE" in verdict.text


def test_small_windows_with_wild_fits_are_left_out_of_the_rate_while_three_remain():
    sizes = (1.0, 2.0, 4.0, 8.0, 16.0)
    errors, _ = planted(sizes=sizes)
    errors[0, :2, 0, 0] = 1e200
    (verdict,) = judged(errors, sizes=sizes)
    assert (verdict.rate, verdict.normal_from) == ("as_theory", 4)
    assert verdict.text.startswith("From n = 4 to 16")


@pytest.mark.parametrize(
    ("faulty", "holds_from"), [([1, 0, 0], 2), ([0, 1, 0], 4), ([0, 0, 1], np.nan)]
)
def test_from_n_on_needs_every_larger_size(faulty, holds_from):
    errors, std_errors = planted()
    (verdict,) = judged(errors + std_errors * np.array(faulty)[:, None, None], std_errors)
    np.testing.assert_equal([verdict.normal_from, verdict.intervals_from], [holds_from] * 2)


def test_a_size_that_is_still_pending_shows_nothing():
    (verdict,) = judged(*planted(), status=np.array([1, 1, 0])[:, None, None])
    assert (verdict.rate, verdict.normal, verdict.intervals) == ("undecided",) * 3
    assert np.isnan(verdict.normal_from)


def test_a_normal_logarithm_is_named():
    logs = 40 * planted()[0]  # skewnesses of 1.3, 0.61 and 0.30
    (verdict,) = judged(2 * np.expm1(logs))
    assert verdict.log_normal_from == 1 and not verdict.normal_from < 4
    assert "The logarithm is shown to be normal from n = 1" in verdict.text
    assert "logarithm" not in judged(planted()[0])[0].text
    assert "logarithm" not in judged(planted("bias")[0])[0].text


@pytest.mark.parametrize("first", [50, 200, 1000])
@pytest.mark.parametrize("fault", [{}, {"shape": "slight skew", "width": 0.87, "rates": -0.85}])
def test_the_replicates_that_it_asks_for_mostly_decide(first, fault):
    needed = [
        v.replicates_needed for v in judged(*planted(replicates=first, scenarios=21, **fault))
    ]
    assert min(needed) > first
    asked = int(np.median(needed))
    assert asked < 30_000
    found = judged(*planted(replicates=asked, scenarios=20, **fault))
    undecided = sum(count(found, **{key: "undecided"}) for key in ("rate", "normal", "intervals"))
    assert undecided <= (30 if fault else 6)


def test_looking_often_does_not_let_a_fault_through():
    """Intervals that cover 92.99 %, judged at eight doublings, and stopped at the first pass."""
    looks, rng = 100 * 2 ** np.arange(8), np.random.default_rng(0)
    hits = np.cumsum(rng.binomial(np.diff(looks, prepend=0), 0.9299, (2000, 8)), axis=1)

    def passes(allowed_for):
        risks = Risks.of(1, allowed_for)
        return np.mean(
            [
                any(
                    check_share("", *at, (0.93, 0.98), risks).outcome == "holds"
                    for at in zip(run, looks, strict=True)
                )
                for run in hits
            ]
        )

    assert passes(8) < 0.025 < 0.06 < passes(1)
    assert judged(*planted(), looks=8)[0].normal == "undecided"


@given(total=st.integers(1, 20_000), share=st.floats(0.85, 1))
def test_a_share_holds_if_its_exact_interval_is_inside(total, share):
    hits = round(share * total)
    low, high = stats.binomtest(hits, total).proportion_ci(0.95, "exact")
    expected = "fails" if high < 0.93 or low > 0.98 else "undecided"
    expected = "holds" if low >= 0.93 and high <= 0.98 else expected
    assert check_share("", hits, total, (0.93, 0.98), Risks.of(1, 1)).outcome == expected


@given(
    shape=st.sampled_from(list(SHAPES)),
    replicates=st.integers(1, 400),
    unit=st.sampled_from([1e-6, 1e6, 1e150]),
)
def test_verdicts_do_not_depend_on_the_size_of_the_errors(shape, replicates, unit):
    errors, std_errors = planted(shape, replicates)
    first, second = (judged(errors * k, std_errors * k)[0] for k in (1, unit))
    assert (first.rate, first.normal, first.intervals) == (
        second.rate,
        second.normal,
        second.intervals,
    )
