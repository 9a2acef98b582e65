"""The chain draws from the posterior: by enumeration, and by simulation-based calibration."""

import numpy as np
import pytest
import shapely
from scipy import stats

from faulty_chain import FAULTS, plant
from partitions import Z_975, Case, enumerated, partition_with
from pointstudy import Pattern, Window
from pointstudy.api import build_model
from pointstudy.core.latent.inputs import NOTES
from pointstudy.methods import Context
from pointstudy.methods.full_likelihood import tuning
from pointstudy.methods.full_likelihood.chains import Chains
from pointstudy.methods.full_likelihood.method import FullLikelihood
from pointstudy.methods.full_likelihood.positions import Positions

pytestmark = pytest.mark.slow

# Sorted by x, as the chain sorts them. Three are near a corner, and two near the period's end.
POINTS = np.array(
    [
        [0.02, 0.10, 0.50],
        [0.10, 0.03, 0.62],
        [0.13, 0.16, 0.73],
        [0.30, 0.25, 0.80],
        [0.42, 0.33, 0.97],
    ]
)
ELL = [(0, 1, 0, 0.4), (0, 0.45, 0.4, 1)]
CONSTANT = {"rate": (1, 8), "level": (0.7, 5), "sigma": (0.06, 0.2)}
RANDOM = {"rate": (1, 8), "level": (0.1, 1.5), "sigma": (0.06, 0.2)}
DISCS, LAGS = {"sigma": (0.1, 0.3)}, {"t_star": (0.12, 0.5)}
IN_TIME = {"name": "space_time_shot_noise"}
CASES = {
    "thomas": ("thomas", Case("constant", "gaussian", CONSTANT)),
    "thomas with its rate pinned": (
        "thomas",
        Case("constant", "gaussian", CONSTANT | {"rate": (2.9, 3.1)}),
    ),
    "matern": ("matern_cluster", Case("constant", "disc", CONSTANT | DISCS, ELL)),
    "cauchy": (
        "cauchy_cluster",
        Case("constant", "cauchy", CONSTANT | {"sigma": (0.01, 0.1)}, ELL),
    ),
    "gamma with a trend": (
        {"name": "gamma_shot_noise", "trend": {"slope": "x"}},
        Case("gamma", "gaussian", RANDOM | {"slope": (-3, 2)}, ELL),
    ),
    "inverse gaussian": (
        {"name": "inverse_gaussian_shot_noise", "kernel": "cauchy"},
        Case("inverse_gaussian", "cauchy", RANDOM),
    ),
    "space-time": (IN_TIME, Case("gamma", "gaussian", RANDOM | LAGS, delay="uniform")),
    "constant and triangular": (
        IN_TIME
        | {"weights": "constant", "temporal_kernel": "triangular", "spatial_kernel": "disc"},
        Case("constant", "disc", CONSTANT | DISCS | LAGS, delay="triangular"),
    ),
    "inverse gaussian in time": (
        IN_TIME | {"weights": "inverse_gaussian"},
        Case("inverse_gaussian", "gaussian", RANDOM | LAGS, delay="uniform"),
    ),
    "truncated with a trend": (
        IN_TIME
        | {"weights": "truncated_gamma", "least_weight": 1.5, "temporal_kernel": "gaussian"}
        | {"trend": {"slope": "x"}},
        Case("gamma", "gaussian", RANDOM | LAGS | {"slope": (-3, 2)}, delay="gaussian", least=1.5),
    ),
}
BATCHES = 20


def window_of(boxes, timed):
    shape = shapely.union_all([shapely.box(a, c, b, d) for a, b, c, d in boxes])
    region = Window.polygon(shape).region if len(boxes) > 1 else Window.rectangle(*boxes[0]).region
    return Window(region, (0.0, 1.0) if timed else None)


def sampled(model, case, draws=20_000):
    """As `enumerated`, from the chain."""
    window = window_of(case.boxes, case.delay)
    pattern = Pattern(window, *POINTS.T[: 3 if case.delay else 2])
    model = build_model(model)
    names = dict(zip(("rate", "level", "sigma", "t_star"), model.latent_form().names, strict=False))
    names["slope"] = "slope"
    positions = Positions(model, window, {names[k]: ends for k, ends in case.priors.items()})
    priors = positions.priors(len(pattern))
    tuner, rng = tuning.Tuner(pattern, positions, priors), np.random.default_rng(2)
    chains = Chains(tuner, np.array([priors.means] * 2), rng, lambda words: None)
    chains.run_to(600)
    traces, partitions = [], []
    for _ in range(draws):
        traces.append(chains._advance(0, 4)[-1, NOTES:])
        partitions.append(partition_with(chains.states[0].labels))
    values = positions.values(np.array(traces))
    found = {k: values[k] if k == "slope" else np.log(values[names[k]]) for k in case.priors}
    found |= {each: np.array([own == each for own in partitions]) for each in set(partitions)}
    return {key: each.reshape(BATCHES, -1).mean(axis=1) for key, each in found.items()}


def assert_agrees_with_enumeration(name):
    model, case = CASES[name]
    exact, drawn = enumerated(case, POINTS * [1, 1, bool(case.delay)]), sampled(model, case)
    assert sum(isinstance(key, tuple) for key in exact) == 52
    for key, batches in exact.items():
        own = drawn.get(key, np.zeros(BATCHES))
        error = np.sqrt((batches.var(ddof=1) + own.var(ddof=1)) / BATCHES)
        assert error < (0.04 if key == "slope" else 0.02)  # its prior is over twice as wide
        # 0.0005 is for partitions so rare that a chain may never see them.
        assert abs(own.mean() - batches.mean()) < 4.5 * error + 0.0005, (
            f"{key} is {own.mean():.4f} ± {error:.4f} in the chain, not {batches.mean():.4f}"
        )


@pytest.mark.parametrize("name", CASES)
def test_partitions_and_parameters_agree_with_enumeration(name):
    assert_agrees_with_enumeration(name)


def test_the_far_moves_alone_agree_with_enumeration(monkeypatch):
    def short(steps, size):
        return steps._replace(most=0.5, nearly_all=0.5)

    monkeypatch.setattr("pointstudy.methods.full_likelihood.kernel_tables.reaching_for", short)
    assert_agrees_with_enumeration("gamma with a trend")


TRIANGLE = Window.polygon(shapely.Polygon([(0, 0), (1.5, 0), (0.2, 1.2)]))
SQUARE, CUBE = window_of([(0, 1, 0, 1)], False), window_of([(0, 1, 0, 1)], True)
CALIBRATED = {
    "thomas": ("thomas", SQUARE, {"kappa": (5, 20), "nu": (2, 10), "sigma": (0.02, 0.1)}),
    "variance gamma": (
        {"name": "variance_gamma_cluster", "trend": {"b": "y"}},
        TRIANGLE,
        {"kappa": (8, 25), "nu": (3, 12), "scale": (0.01, 0.05), "b": (-2, 2)},
    ),
    "space-time": (
        IN_TIME | {"trend": {"b": "x * t"}},
        CUBE,
        {
            "mu": (4, 15),
            "theta": (0.05, 0.4),
            "sigma": (0.03, 0.15),
            "t_star": (0.05, 0.3),
            "b": (-2, 2),
        },
    ),
    "cone": (
        IN_TIME | {"kernel": "ambit"},
        CUBE,
        {"mu": (4, 12), "theta": (0.3, 1), "sigma": (0.1, 0.4), "t_star": (0.1, 0.4)},
    ),
}


def normal_ranks(name, patterns):
    """Draw values from the prior and a pattern from them. Where does the truth rank in its fit?"""
    model, window, priors = CALIBRATED[name]
    model, rng, scores = build_model(model), np.random.default_rng(3), []
    sweeps = 3000 if name == "cone" else 300  # its edge makes the chains slow
    method = FullLikelihood.read({"priors": priors, "chains": 2, "max_sweeps": sweeps})
    while len(scores) < patterns:
        truth = {}
        for key, ends in priors.items():
            low, high = ends if key == "b" else np.log(ends)
            drawn = rng.normal((low + high) / 2, (high - low) / (2 * Z_975))
            truth[key] = drawn if key == "b" else np.exp(drawn)
        # Leaving out patterns by what they look like does not change their posteriors.
        if draws := method.fit(
            model.simulate(truth, window, rng), Context(model, lambda: rng)
        ).sampled:
            tables = [draws.values[key] < value for key, value in truth.items()]
            scores.append([stats.norm.ppf((each.sum() + 0.5) / (each.size + 1)) for each in tables])
    return np.array(scores)


def assert_is_calibrated(name, patterns):
    """The ranks are uniform if the sampler is right (Talts et al. 2018)."""
    scores = normal_ranks(name, patterns)
    assert abs(scores.mean(axis=0)).max() < 3.5 / np.sqrt(patterns), scores.mean(axis=0)
    assert abs(scores.std(axis=0) - 1).max() < 3.5 / np.sqrt(2 * patterns), scores.std(axis=0)


@pytest.mark.parametrize("name", CALIBRATED)
def test_ranks_of_the_truth_are_uniform(name):
    assert_is_calibrated(name, {"thomas": 400, "cone": 200}.get(name, 100))


def test_a_term_dropped_from_an_acceptance_ratio_is_found_out(tmp_path):
    for fault in FAULTS:
        with pytest.MonkeyPatch.context() as monkeypatch:
            plant(fault, tmp_path, monkeypatch)
            with pytest.raises(AssertionError, match="in the chain"):
                assert_agrees_with_enumeration("thomas")
            if "observed share" not in fault:  # it moves no parameter by much
                with pytest.raises(AssertionError):
                    assert_is_calibrated("thomas", 100)
