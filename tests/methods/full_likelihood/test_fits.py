"""What a user sees of `full_likelihood`."""

import json
import math
import signal
import subprocess
import time

import numpy as np
import pytest
import yaml
from scipy.signal import lfilter

from pointstudy import InputError, Pattern, Status, Window, activity, fit, open_cube, simulate
from pointstudy.methods.draws import agreement_of
from pointstudy.methods.full_likelihood import chains
from pointstudy.models import Dispersal, LatentClusterModel, LatentForm, Parameter
from pointstudy.models.cluster.neyman_scott import Thomas
from pointstudy.models.dispersal import GAUSSIAN, in_any_direction
from pointstudy.readers.points import pattern_text
from pointstudy.study.load import load_study
from support import BIN, command

VALUES = {"kappa": 50, "nu": 6, "sigma": 0.02}
FULL = "full_likelihood"
pytestmark = pytest.mark.filterwarnings("ignore:the structure is weak")


@pytest.fixture(scope="module")
def pattern():
    return simulate("thomas", VALUES, seed=1)


@pytest.fixture(scope="module")
def fitted(pattern):
    return fit(pattern, "thomas", FULL)


def test_a_fit_summarises_its_draws(fitted):
    draws = fitted.draws
    assert fitted.status == Status.OK
    assert draws.sizes["chain"] == 4
    for name, truth in VALUES.items():
        assert fitted.estimates[name] == pytest.approx(math.exp(np.log(draws[name]).mean()))
        assert fitted.std_errors[name] == pytest.approx(float(draws[name].std()), rel=0.05)
        assert fitted.intervals[name] == pytest.approx(draws[name].quantile([0.025, 0.975]).values)
        assert abs(fitted.estimates[name] - truth) < 3 * fitted.std_errors[name]


def test_the_seed_fixes_the_bits(pattern, fitted):
    assert fit(pattern, "thomas", FULL).draws.identical(fitted.draws)
    other = fit(pattern, "thomas", FULL, seed=1, std_errors=False)
    assert (other.std_errors, other.intervals) == ({}, {})
    for name, error in fitted.std_errors.items():
        assert 0 < abs(other.estimates[name] - fitted.estimates[name]) < 0.4 * error


def test_arviz_reads_the_draws_and_agrees_on_them(fitted):
    import arviz

    r_hats, sizes = arviz.rhat(fitted.draws), arviz.ess(fitted.draws)
    for name in VALUES:
        assert fitted.draws[name].r_hat == pytest.approx(float(r_hats[name]), rel=1e-3)
        assert fitted.draws[name].effective_draws == pytest.approx(float(sizes[name]), rel=0.03)


def test_agreement_measures_autocorrelation_and_finds_chains_that_differ():
    draws = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(4, 20_000)))
    r_hat, effective = agreement_of(draws)
    assert r_hat < 1.003
    assert effective == pytest.approx(draws.size * 0.2 / 1.8, rel=0.1)
    one = np.array([[1], [0], [0], [0]])
    for faulty in (draws + 1.5 * one, draws * (1 + 2 * one), draws + np.linspace(0, 3, 20_000)):
        assert agreement_of(faulty).r_hat > 1.05
    assert agreement_of(np.ones((4, 100))) == (math.inf, 0)


def test_a_chain_that_is_cut_short_or_stuck_is_never_ok(pattern, monkeypatch):
    short = fit(pattern, "thomas", FULL, max_sweeps=120, effective_draws=2000)
    assert (short.status, short.intervals) == (Status.NOT_CONVERGED, {})
    assert "of the 2000 wanted" in short.explanation

    def advance(self, chain, sweeps, is_free=True, sound=chains.Chains._advance):
        return sound(self, chain, sweeps, is_free and chain > 0)

    monkeypatch.setattr(chains.Chains, "_advance", advance)
    assert fit(pattern, "thomas", FULL, max_sweeps=1000).status == Status.NOT_CONVERGED


@pytest.mark.parametrize(
    ("simulated", "values", "model", "window"),
    [
        ("poisson", {"intensity": 60}, "thomas", (0, 1, 0, 1)),
        ("poisson", {"intensity": 60}, "space_time_shot_noise", (0, 1, 0, 1, 0, 1)),
        ("matern_hard_core_2", {"kappa": 100, "radius": 0.06}, "gamma_shot_noise", (0, 1, 0, 1)),
    ],
)
def test_a_pattern_with_no_clusters_is_on_the_boundary(simulated, values, model, window):
    for seed in range(3):
        found = fit(simulate(simulated, values, window, seed=seed), model, FULL)
        assert (found.status, found.intervals) == (Status.BOUNDARY, {})
        assert "no clustering" in found.explanation


def test_too_few_points_and_repeated_points_are_named(pattern):
    assert (
        fit(pattern.select(np.arange(len(pattern)) < 4), "thomas", FULL).status.word
        == "too_few_points"
    )
    x, y = np.random.default_rng(0).random((2, 40)).repeat(3, axis=1)
    twice = fit(Pattern(pattern.window, x, y), "thomas", FULL)
    assert twice.status == Status.BOUNDARY
    assert "repeated" in twice.explanation


def test_large_clusters_are_not_given_two_parents_each():
    values = {"kappa": 12, "nu": 80, "sigma": 0.02}
    for seed in range(3):
        found = fit(simulate("thomas", values, seed=seed), "thomas", FULL, effective_draws=100)
        assert found.status == Status.OK
        assert abs(found.estimates["nu"] - 80) < 3.5 * found.std_errors["nu"] < 15


@pytest.mark.parametrize(
    "values",
    [{"kappa": 20, "nu": 10, "sigma": 1e-5}, {"kappa": 3000, "nu": 0.1, "sigma": 3e-4}],
    ids=["large", "mostly single"],
)
def test_clusters_far_tighter_than_the_priors_median_are_found(values):
    for seed in range(3):
        found = fit(simulate("thomas", values, seed=seed), "thomas", FULL, effective_draws=100)
        assert found.status == Status.OK
        logs = np.log(found.draws["sigma"] / values["sigma"])
        assert abs(logs).max() < 1.2  # no draw is left from the way there
        assert abs(logs.mean()) < 3.5 * logs.std()


def test_terms_that_nearly_cancel_give_the_fit_of_terms_that_do_not():
    centred = {"name": "thomas", "trend": {"b1": "x", "b2": "x**2"}}
    values = VALUES | {"nu": 10, "b1": 1, "b2": -5}
    near = simulate(centred, values, (-0.5, 0.5, 0, 1), seed=1)
    far = Pattern(Window.rectangle(999.5, 1000.5, 0, 1), near.x + 1000, near.y)
    expected, found = fit(near, centred, FULL), fit(far, centred, FULL)
    assert found.status == Status.OK
    for name in (*VALUES, "b2"):
        error = expected.std_errors[name]
        assert found.estimates[name] == pytest.approx(expected.estimates[name], abs=0.4 * error)
        assert found.std_errors[name] == pytest.approx(error, rel=0.25)


@pytest.mark.parametrize(("name", "value"), [("sigma", 0.03), ("kappa", 40), ("nu", 7)])
def test_a_narrow_prior_fixes_a_parameter(pattern, name, value):
    priors = {name: [value / 1.0001, value * 1.0001]}
    found = fit(pattern, "thomas", FULL, priors=priors, effective_draws=100, max_sweeps=3000)
    assert found.status == Status.OK
    assert found.estimates[name] == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "values", "window", "name", "steps"),
    [
        (
            "space_time_shot_noise",
            {"mu": 0.0007, "theta": 1 / 20, "sigma": 0.2, "t_star": 14},
            (0, 10, 0, 10, 0, 365),
            "t_star",
            {"t": 1},
        ),
        (
            "matern_cluster",
            {"kappa": 0.001, "nu": 40, "radius": 6},
            (0, 100, 0, 100),
            "radius",
            {"x": 1, "y": 1},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*(tied with|repeat another|at the place of)")
def test_rounding_does_not_push_out_a_kernels_edge(model, values, window, name, steps):
    scores = []
    for seed in range(8):
        exact = simulate(model, values, window, seed=seed)
        at = {k: np.floor(v) + 0.5 if k in steps else v for k, v in exact.coordinates().items()}
        found = fit(Pattern(exact.window, **at), model, FULL, effective_draws=50, chains=2)
        scores.append((found.estimates[name] - values[name]) / found.std_errors[name])
    assert abs(np.mean(scores)) < 3 / math.sqrt(len(scores))


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        ("thomas", {"priors": {"sgima": [1, 2]}}, "priors: .*sigma"),
        ("thomas", {"priors": {"nu": [0, 2]}}, "priors: nu must be above 0"),
        ("thomas", {"priors": {"nu": [3, 2]}}, "priors: nu's lower end"),
        ("thomas", {"priors": {"nu": [1, math.inf]}}, "priors: both of nu's ends must be finite"),
        ("thomas", {"priors": {"nu": 3}}, "priors: should be two ends"),
        ("thomas", {"std_errors": "bootstrap"}, "std_errors: the errors come from the posterior"),
        ("thomas", {"chains": 1}, "chains"),
        ("lgcp", {}, "needs clusters about Poisson parents"),
    ],
)
def test_bad_input_is_named(pattern, model, settings, words):
    with pytest.raises(InputError, match=words):
        fit(pattern, model, FULL, **settings)


class Laplace(Dispersal):
    scale_meaning, overlap_at_zero = "the scale", 1 / (8 * math.pi)

    def density(self, distance):
        return np.exp(-distance) / (2 * math.pi)

    def overlap(self, distance):
        raise NotImplementedError

    def draw(self, count, rng):
        return in_any_direction(rng.gamma(2, size=count), rng)


class Patches(LatentClusterModel):
    """It has the one ability, and so no pair estimator to start from."""

    name = "patches"
    parameters = dict.fromkeys(("spread", "patches", "size"), Parameter("one of three"))

    def intensity(self, values):
        return values["patches"] * values["size"]

    def latent_form(self):
        return LatentForm("constant", Laplace(), "patches", "size", "spread")

    def simulate_stationary(self, values, window, rng):
        parents = window.region.padded_box(20 * values["spread"]).scatter(values["patches"], rng)
        places = np.repeat(parents, rng.poisson(values["size"], parents[0].size), axis=1)
        places += values["spread"] * Laplace().draw(places.shape[1], rng)
        return Pattern(window, *window.region.keep(*places))


def test_a_plug_in_offers_the_ability():
    values = {"patches": 40, "size": 12, "spread": 0.008}
    found = fit(simulate(Patches(), values, seed=1), Patches(), FULL)
    assert found.status == Status.OK
    for name, truth in values.items():
        assert abs(found.estimates[name] - truth) < 3 * found.std_errors[name] < truth / 1.5


def test_a_plug_in_whose_likelihood_would_be_another_models_is_refused(pattern):
    class Thinned(Thomas):
        name = "thinned"

        def simulate_stationary(self, values, window, rng):
            pass

    class Misnamed(Patches):
        def latent_form(self):
            return LatentForm("constant", GAUSSIAN, "kappa", "size", "spread")

    with pytest.raises(InputError, match="has its own `simulate_stationary`"):
        fit(pattern, Thinned(), FULL)
    with pytest.raises(InputError, match="has the parameters kappa, size, spread"):
        fit(pattern, Misnamed(), FULL)


def test_the_map_finds_the_parents_in_the_users_coordinates():
    rng, window = np.random.default_rng(0), Window.rectangle(1000, 1200, -50, 50)
    parents = np.array([[1020, -30], [1060, 20], [1110, -10], [1150, 30], [1204, -20]])
    x, y = (parents.repeat(60, axis=0) + rng.normal(0, 4, (300, 2))).T
    found = fit(Pattern(window, *window.region.keep(x, y)), "thomas", FULL)
    drawn = np.vstack(found.sampled.parents)
    for parent in parents:  # the last is outside the window
        near = np.hypot(*(drawn[:, :2] - parent).T) < 4
        assert near.sum() / len(found.sampled.parents) == pytest.approx(1, abs=0.25)


def test_a_fit_says_how_far_it_has_come(pattern, monkeypatch):
    said = []
    monkeypatch.setattr(activity, "say", said.append)
    fit(pattern, "thomas", FULL, max_sweeps=120)
    assert any("sweeps" in words for words in said)


def test_the_command_offers_it_and_reports_it(tmp_path, pattern, fitted):
    (tmp_path / "p.csv").write_text(pattern_text(pattern))
    start = tmp_path, "fit", "p.csv", "--window", "0,1,0,1", "--model"
    assert "--method full_likelihood" in command(*start, "thomas", "--set", "std_errors=false")
    assert FULL not in command(*start, "lgcp", "--set", "std_errors=false")
    printed = command(*start, "thomas", "--method", FULL, "--json", "--report", "p.html")
    found = json.JSONDecoder().raw_decode(printed[printed.index("{") :])[0]
    assert found["estimates"] == pytest.approx(fitted.estimates)
    assert found["chains"]["nu"]["effective_draws"] >= 200
    page = (tmp_path / "p.html").read_text()
    assert "Where the clusters probably are" in page
    assert "does not allow for the fitted parameters" in page
    assert page.count("<img") == 4


def test_a_study_that_starts_from_a_fit_has_the_method_and_its_priors(tmp_path, pattern):
    (tmp_path / "p.csv").write_text(pattern_text(pattern))
    start = "fit", "p.csv", "--window", "0,1,0,1", "--model", "thomas", "--method", FULL
    command(tmp_path, *start, "--set", "priors={nu: [2, 20]}", "--study", "s.yaml")
    methods = yaml.safe_load((tmp_path / "s.yaml").read_text())["methods"]
    assert methods["full"] == {"name": FULL, "priors": {"nu": [2, 20]}}
    assert "contrast-k" in methods
    load_study(tmp_path / "s.yaml")


def test_ctrl_c_ends_a_long_fit_without_a_traceback(tmp_path, pattern, fitted):
    (tmp_path / "p.csv").write_text(pattern_text(pattern))
    arguments = ["fit", "p.csv", "--window", "0,1,0,1", "--model", "thomas", "--method", FULL]
    endless = ["--set", "effective_draws=1000000", "--set", "max_sweeps=100000"]
    with subprocess.Popen(
        [BIN / "pointstudy", *arguments, *endless],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background passes on that the signal is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("effective draws" in line for line in process.stderr)
        time.sleep(0.2)  # so that it is back in a kernel
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 128 + signal.SIGINT


def test_a_study_stores_its_intervals_and_reads_priors_as_arithmetic(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "replicates: 2\n"
        "model: {name: thomas, parameters: {kappa: 20, nu: 8, sigma: 0.01}}\n"
        "methods:\n"
        "  full: {name: full_likelihood, priors: {nu: [nu / 1.01, 1.01 * nu]}}\n"
    )
    command(tmp_path, "run", "s.yaml", "--workers", 1, "--no-report")
    nu = open_cube(tmp_path / "results" / "s").sel(parameter="nu")
    assert (nu.status == Status.OK).all()
    assert ((nu.lower > 7.85) & (nu.lower < nu.estimate) & (nu.upper < 8.15)).all()
