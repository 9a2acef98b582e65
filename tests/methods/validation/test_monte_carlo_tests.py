import numpy as np
import pytest
from scipy import stats

from pointstudy import InputError, fit, simulate
from support import THOMAS, assert_mean

STRAUSS = {"name": "strauss", "scaling": ["x"], "sampler": "perfect"}
SCALED = {"beta": 60, "gamma": 0.3, "radius": 0.08, "theta_x": 1}
HAWKES = {"mu": 1, "kappa": 0.5, "alpha": 1, "beta": 0.1}
FEW = {"simulations": 9, "level": 0.2}


@pytest.mark.parametrize(
    ("model", "values", "window", "method", "settings"),
    [
        ("thomas", {"kappa": 15, "nu": 4, "sigma": 0.03}, (0, 1, 0, 1), "envelope_test", {}),
        (STRAUSS, SCALED, (0, 1, 0, 1), "envelope_test", {"statistics": ["scaled_K", "G"]}),
        ("hawkes", HAWKES, (0, 1, 0, 1, 0, 40), "envelope_test", {"statistics": ["F", "K"]}),
        ("poisson", {"intensity": 60}, (0, 1, 0, 1), "q2_test", {"moment_simulations": 20}),
    ],
)
def test_p_values_are_uniform_under_a_simple_null(model, values, window, method, settings):
    patterns = (simulate(model, values, window, seed=k) for k in range(200))
    found = [
        fit(pattern, model, method, seed=1000 + k, parameters=values, **FEW, **settings).estimates
        for k, pattern in enumerate(patterns)
    ]
    for name in found[0]:
        assert_mean([each[name] for each in found], 0.55 if name.startswith("p_value") else 0.2)
    counts = np.bincount([round(10 * each["p_value"]) - 1 for each in found])
    assert stats.chisquare(counts).pvalue > 0.001


def test_the_adjustment_restores_the_size_that_fitting_takes():
    """The area of the discs mostly tells the intensity, which has been fitted."""
    patterns = [simulate("poisson", {"intensity": 30}, seed=k) for k in range(200)]

    def p_values(refits):
        settings = {"statistics": "area", "steps": 3, "r_max": 0.06, "refits": refits, **FEW}
        tests = (
            fit(p, "poisson", "envelope_test", seed=500 + k, **settings)
            for k, p in enumerate(patterns)
        )
        return np.array([test.estimates["p_value"] for test in tests])

    assert np.mean(p_values(0) <= 0.2) < 0.05
    assert_mean(p_values(9)[:, None] <= [0.2, 0.5], [0.2, 0.5])


@pytest.mark.parametrize("method", ["envelope_test", "q2_test"])
def test_a_wrong_model_is_rejected(method):
    found = fit(simulate("thomas", THOMAS, seed=1), "poisson", method, refits=0).estimates
    assert (found["p_value"], found["rejected"]) == (0.01, 1)


def test_the_envelope_is_left_only_by_a_rejected_pattern():
    for seed in range(30):
        pattern = simulate("thomas", {"kappa": 100, "nu": 0.5, "sigma": 0.04}, seed=seed)
        settings = {"statistics": "perimeter", "refits": 4, "keep_curves": True, **FEW}
        test = fit(pattern, "poisson", "envelope_test", seed=seed, **settings)
        own, low, high = (test.curves[f"perimeter{end}"] for end in ("", "_lower", "_upper"))
        assert ((own < low) | (own > high)).any() <= bool(test.estimates["rejected"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"simulations": 10}, "fewer than 19"),
        ({"parameters": {"kappa": 5}}, "needs a value for nu"),
        ({"estimator": "minimum_kontrast"}, "did you mean"),
        ({"estimator": {"name": "minimum_contrast", "start": "truth"}}, "from the data"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        fit(simulate("thomas", THOMAS, seed=1), "thomas", "envelope_test", **settings)
