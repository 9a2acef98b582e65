"""Studies as dicts, with functions and classes in place of names."""

import functools
import re
import threading
from pathlib import Path

import numpy as np
import pytest

import pointstudy
from pointstudy import Fit, InputError, Method, Pattern
from pointstudy.models.cluster.neyman_scott import Thomas
from pointstudy.study.conformance import faults
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from support import POISSON, STUDY, THOMAS, write_study

CELL = """
import math
from pointstudy import Fit, Method
LIMITS = {"low": [1, 2], "high": {3, 4}}
UNUSED = 5

def helper(k):
    return k if k < 2 else helper(k - 1) + LIMITS["low"][0]

def make(factor):
    def inner(pattern, shift=0.5):
        return {"intensity": factor * helper(3) + shift + math.floor(1.5)}
    return inner

class Base(Method):
    def level(self):
        return helper(4)

class Mine(Base):
    name = "mine"
    extra: float = 1.5

    def fit(self, pattern, context):
        return Fit({"intensity": self.level() + self.extra})

function = make(2)
"""


def cell_values(text):
    scope = {"__name__": "__main__"}
    exec(text, scope)
    return scope


def load(**methods):
    return load_study({"model": POISSON, "methods": methods})


def estimate(study, label):
    experiment = Experiment(study.design, study.scenarios[0], 1)
    return experiment.fit(label, experiment.simulate(0), 0).estimates["intensity"]


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("[1, 2]", "[7, 2]", "function Mine"),
        ("{3, 4}", "{3, 5}", "function Mine"),
        ("k < 2", "k <= 2", "function Mine"),
        ("make(2)", "make(3)", "function"),
        ("shift=0.5", "shift=0.6", "function"),
        ("floor", "ceil", "function"),
        ("helper(4)", "helper(5)", "Mine"),
        ("= 1.5", "= 2.5", "Mine"),
        ("UNUSED = 5", "UNUSED = 6", ""),
        ("{3, 4}", "{4, 3}", ""),
        ("def helper(k):", "\n\n# A remark\ndef helper(k):  # another", ""),
    ],
)
def test_the_fingerprint_covers_what_can_be_reached(old, new, changed):
    before, after = (
        load(**{key: cell_values(text)[key] for key in ("function", "Mine")}).design.methods
        for text in (CELL, CELL.replace(old, new))
    )
    assert [key for key in before if before[key] != after[key]] == changed.split()


UNUSUAL = """
import collections, functools
from typing import Annotated
from numpy.random import normal
from pydantic import AfterValidator, PrivateAttr
from scipy.special import gammaln
from scipy.stats import gamma, norm
from pointstudy import Fit, Method
Pair, FROZEN = collections.namedtuple("Pair", "a b"), gamma(2)

class Scaled:
    def __init__(self, function, by):
        functools.update_wrapper(self, function)
        self.by = by

    def __call__(self):
        return self.by * self.__wrapped__()

one = Scaled(lambda: 1, by=1.0)

class Mine(Method):
    name = "mine"
    size: Annotated[float, AfterValidator(lambda size: 3 * size)] = 1
    _factor = 1.5
    _shift: float = PrivateAttr(0.25)

    def fit(self, pattern, context):
        zero = gammaln(Pair(1, 2).a) + norm.ppf(0.5) + FROZEN.cdf(0) + normal(0, 0)
        return Fit({"intensity": one() * self._factor + self._shift + zero})
"""


def test_private_attributes_and_decorators_count_and_global_generators_do_not():
    def code_of(text):
        np.random.random()  # noqa: NPY002
        study = load(m=cell_values(text)["Mine"])
        return study.design.methods["m"].method.code, estimate(study, "m")

    before = code_of(UNUSUAL)
    assert before == code_of(UNUSUAL) and before[1] == 1.75
    for old in ("1.5", "0.25", "by=1.0", "3 * size", "gamma(2"):
        assert code_of(UNUSUAL.replace(old, f"{old} + 1"))[0] != before[0], old


def test_closures_lambdas_and_partials_stay_apart():
    scope = cell_values(CELL)
    study = load(
        two=scope["make"](2),
        three=scope["make"](3),
        plain=lambda pattern: {"intensity": 1.0},
        other=lambda pattern: {"intensity": 2.0},
        shifted=functools.partial(scope["function"], shift=10),
        mine={"name": scope["Mine"], "extra": [0, 1]},
    )
    assert [estimate(study, label) for label in study.design.methods] == [7.5, 10.5, 1, 2, 17, 4, 5]


def test_a_dict_is_the_same_study_as_its_file(tmp_path):
    given = STUDY | {"window": {"n": range(1, 3)}, "seed": np.int64(3)}
    given["model"] = {
        "name": Thomas,
        "parameters": {"kappa": np.array([25, 50]), "nu": 4, "sigma": 0.02},
    }
    given["window"] |= {"x": (0, 1), "y": (0, 1)}
    assert load_study(given) == load_study(write_study(tmp_path))


def twins(window, rng, rate, gap=0.0):
    x, y = window.region.scatter(rate, rng)
    return Pattern(window, np.r_[x, x * (1 - gap)], np.r_[y, y])


def test_a_function_is_a_model_in_a_dict_in_a_file_and_on_its_own(tmp_path):
    model = {"name": twins, "gap": 0.5, "mean_intensity": "2 * rate", "parameters": {"rate": 30}}
    methods = {"mle": {"name": "maximum_likelihood", "model": "poisson"}}
    study = load_study({"model": model, "methods": methods})
    assert not list(faults(study))
    experiment = Experiment(study.design, study.scenarios[0], 1)
    assert experiment.estimands("mle") == {"intensity": 60, "rate": 30}
    first, second = np.split(experiment.simulate(0).x, 2)
    np.testing.assert_array_equal(first / 2, second)

    source = re.search(r"def twins.*?\n\n", Path(__file__).read_text(), re.DOTALL)[0]
    plugin = f"import numpy as np\nfrom pointstudy import Pattern\n{source}"
    path = write_study(tmp_path, plugin, seed=1, model=model | {"name": "twins"}, methods=methods)
    from_file = Experiment(load_study(path).design, study.scenarios[0], 1)
    np.testing.assert_array_equal(from_file.simulate(0).x, experiment.simulate(0).x)
    assert len(pointstudy.simulate(twins, {"rate": 30}, seed=1)) % 2 == 0


def test_a_helper_in_a_file_does_not_hide_the_model_that_it_is_named_after(tmp_path):
    plugin = """
from pointstudy.models.cluster.neyman_scott import Thomas
def thomas(window): pass
def mine(window): pass
class Mine(Thomas):
    name = "mine"
"""
    for name in ("thomas", "mine"):
        study = load_study(
            write_study(tmp_path, plugin, model={"name": name, "parameters": THOMAS})
        )
        assert isinstance(study.design.build_model(study.design.models[""]), Thomas)


LOCK = threading.Lock()


class Nameless(Method):
    def fit(self, pattern, context):
        return Fit()


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda pattern: LOCK, "methods.m: m cannot be sent to the workers: it refers to `LOCK`"),
        (lambda: 1, "must take the pattern as its first argument"),
        (Nameless, "must be a subclass of Method that sets `name`"),
        (Thomas, "must be a subclass of Method"),
        (Nameless(), "give the class Nameless"),
        ({"name": "minimum_contrast", "r_max": {1}}, "methods.m.r_max: should be what a study"),
        ({"name": lambda pattern, r=1: 1, "rr": 2}, "methods.m.rr: unknown m setting 'rr'"),
    ],
)
def test_what_cannot_be_a_method_gets_a_clear_message(method, message, tmp_path):
    with pytest.raises(InputError, match=re.escape(message)):
        pointstudy.run({"model": POISSON, "methods": {"m": method}}, tmp_path / "out")
    assert not any(tmp_path.iterdir())


def test_fit_takes_a_function_or_a_class():
    pattern, scope = pointstudy.simulate("thomas", THOMAS, seed=1), cell_values(CELL)
    assert (
        pointstudy.fit(pattern, "poisson", scope["function"], shift=1).estimates["intensity"] == 8
    )
    assert pointstudy.fit(pattern, Thomas, scope["Mine"], extra=2).estimates["intensity"] == 6
    with pytest.raises(InputError, match="must return a dict or a Fit, not int"):
        pointstudy.fit(pattern, "poisson", lambda pattern: 3)
