"""A parameter is scored only against a truth of the same meaning."""

import itertools
import math

import pytest

from pointstudy import Window
from pointstudy.study.catalogue import find_model
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from pointstudy.study.meanings import false_friends
from support import write_study

WINDOW = Window.from_description({"x": (0, 1), "y": (0, 1), "t": (0, 200)})


def built(given):
    given = {"name": given} if isinstance(given, str) else dict(given)
    return find_model(given.pop("name"), {})[0].read(given)


def unscored(simulated, fitted):
    simulated = built(simulated)
    truth = dict.fromkeys(simulated.all_parameters(), 0.5)
    return set(false_friends(simulated, built(fitted), truth, WINDOW))


def option(name, **options):
    return {"name": name, **options}


def formula(expression):
    return option("inhomogeneous_poisson", expression=expression)


SPACE_TIME = "space_time_shot_noise"


@pytest.mark.parametrize(
    ("simulated", "fitted", "names"),
    [
        (option("variance_gamma_cluster", smoothness=1), "variance_gamma_cluster", "scale"),
        (formula("a + b * x"), formula("exp(a + b * x)"), "a b"),
        (formula("a + b * x"), formula("a + b * y"), "a b"),
        (formula("a + b * x"), formula("b + a * x"), "a b"),
        (formula("a + b * x"), formula("a + b * x + exp(c * y)"), "a b"),
        (formula("a + b * x + c * y"), formula("a + b * x"), "a b"),
        (formula("a + b * max(t - 100, 0)"), formula("a + b * max(t - 150, 0)"), "a b"),
        (formula("a + b * x"), formula("x * b + a"), ""),
        (formula("a + b * x"), formula("a + b * x^p + c * t"), ""),
        (formula("a + b * x"), formula("a + b * x^p"), ""),
        (formula("a * exp(b * x)"), formula("a * exp(b * x + c * y)"), ""),
        (formula("intensity * x"), "poisson", "intensity"),
        ("thomas", formula("kappa + sigma * x"), "kappa sigma"),
        ("thomas", option("gamma_shot_noise", kernel="disc"), "sigma"),
        (
            option("thomas", trend={"b": "x"}),
            option("thomas", trend={"b": "y"}),
            "b nu intensity intercept",
        ),
        (option("thomas", trend=["x"]), "thomas", "nu intensity"),
        (option("thomas", trend=["x"]), option("thomas", trend=["x", "y"]), ""),
        ("thomas", option("thomas", trend=["x"]), ""),
        (option("lgcp", trend=["x", "y"]), option("poisson", trend=["x"]), "intensity intercept"),
        (option("lgcp", trend=["x"]), option("poisson", trend=["x"]), ""),
        (option("poisson", trend=["x"]), "poisson", "intensity"),
        ("lgcp", option("lgcp", covariance="gaussian"), "beta"),
        ("lgcp", option("lgcp", covariance="matern", smoothness=0.5, cells=10), ""),
        ("hawkes", option("hawkes", temporal_kernel="exponential"), "alpha"),
        ("hawkes", option("hawkes", spatial_kernel="gaussian"), "beta"),
        (SPACE_TIME, option(SPACE_TIME, weights="inverse_gaussian"), "mu theta"),
        (SPACE_TIME, option(SPACE_TIME, temporal_kernel="gaussian"), "t_star"),
        (SPACE_TIME, option(SPACE_TIME, kernel="ambit"), "sigma t_star"),
        (option("strauss", scaling={"theta": "x"}), "strauss", "beta radius"),
        ("strauss", option("strauss", scaling={"theta": "x"}, sweeps=5), ""),
        (option("ou_cox", background=True), option("ou_cox", marginal="inverse_gaussian"), "mean"),
        (
            option("step_poisson", x_breaks=[0.2, 0.5]),
            option("step_poisson", x_breaks=0.2),
            "gamma_2",
        ),
        (
            option("step_poisson", x_breaks=0.5),
            option("step_poisson", y_breaks=0.5),
            "gamma_1 gamma_2",
        ),
    ],
)
def test_options_can_change_a_meaning(simulated, fitted, names):
    assert unscored(simulated, fitted) == set(names.split())


# The models in which a name stands for one thing. In any others it differs.
NEYMAN_SCOTT = {"thomas", "matern_cluster", "cauchy_cluster", "variance_gamma_cluster"}
ALIKE = {
    "kappa": [NEYMAN_SCOTT, {"matern_hard_core_1", "matern_hard_core_2"}],
    "nu": [NEYMAN_SCOTT],
    "sigma": [{"thomas", "gamma_shot_noise", "inverse_gaussian_shot_noise"}],
    "radius": [{"matern_hard_core_1", "matern_hard_core_2", "hard_core"}],
    "beta": [{"strauss", "hard_core", "area_interaction"}],
}


def test_every_pair_of_calibrated_models():
    names = {model.name for model in load_study("calibration").design.models.values()}
    names.remove("inhomogeneous_poisson")
    for pair in itertools.permutations(names, 2):
        first, second = map(built, pair)
        shared = first.all_parameters().keys() & second.all_parameters().keys() - {"intensity"}
        alike = {k for k in shared if any(set(pair) <= group for group in ALIKE.get(k, []))}
        assert unscored(*pair) == shared - alike, pair


MINE = """
from pointstudy import Model, Parameter, Pattern

class Mine(Model):
    name = "mine"
    parameters = {
        "intensity": Parameter("how dense it is"),
        "kappa": Parameter("the intensity of parents"),
        "sigma": Parameter("a jitter"),
    }

    def intensity(self, values):
        return FACTOR * values["intensity"]

    def simulate(self, values, window, rng):
        return Pattern(window, **window.scatter(self.intensity(values), rng))
"""


@pytest.mark.parametrize(("factor", "intensity"), [(1, 90), (2, None)])
def test_a_study_says_what_it_does_not_score(tmp_path, factor, intensity):
    model = {"name": "mine", "parameters": {"intensity": 90, "kappa": 5, "sigma": 0.1}}
    methods = {
        "thomas": option("minimum_contrast", model="thomas"),
        "poisson": option("maximum_likelihood", model="poisson"),
    }
    plugin = MINE.replace("FACTOR", str(factor))
    study = load_study(write_study(tmp_path, plugin, model=model, methods=methods))
    experiment = Experiment(study.design, study.scenarios[0], 1.0)
    known = {
        label: {k: v for k, v in experiment.estimands(label).items() if not math.isnan(v)}
        for label in methods
    }
    assert known["thomas"]["kappa"] == 5 and "sigma" not in known["thomas"]
    assert known["poisson"].get("intensity") == intensity
    assert "method 'thomas': no bias, MSE or coverage is given for sigma" in study.cautions[0]


def test_what_a_method_derives_from_a_false_friend_has_no_truth(tmp_path):
    model = option("strauss", scaling={"theta": "x"})
    model["parameters"] = {"beta": 100, "gamma": 0.5, "radius": 0.05, "theta": 1}
    methods = {"m": option("poisson_scaling", model=option("strauss", scaling={"theta": "y"}))}
    study = load_study(write_study(tmp_path, model=model, methods=methods))
    truth = Experiment(study.design, study.scenarios[0], 1.0).estimands("m")
    assert math.isnan(truth["theta"]) and math.isnan(truth["theta_term"])
