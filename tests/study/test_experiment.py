import numpy as np
import pytest

from pointstudy.study import seeds
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study
from pointstudy.study.plugins.python_files import fingerprint
from support import STUDY, assert_mean, write_study


def experiment(tmp_path, scenario=0, n=1.0, **changes):
    study = load_study(write_study(tmp_path, **changes))
    return Experiment(study.design, study.scenarios[scenario], n)


def test_a_pattern_depends_on_what_it_is_and_not_on_where_it_stands(tmp_path):
    reordered = {"name": "thomas", "parameters": {"sigma": "1/50", "nu": 4.0, "kappa": [70, 25]}}
    first = experiment(tmp_path).simulate(7).x
    same = experiment(tmp_path, 1, model=reordered, methods={"a": "minimum_contrast"}).simulate(7).x
    np.testing.assert_array_equal(first, same)
    for other in (
        experiment(tmp_path, seed=3 + 2**64),
        experiment(tmp_path, 1),
        experiment(tmp_path, n=2.0),
    ):
        assert other.simulate(7).x[0] != first[0]


def test_neighbouring_streams_are_uncorrelated():
    draws = np.array([seeds.stream(seeds.key(1), k).standard_normal() for k in range(5001)])
    assert_mean(np.column_stack([draws[1:], draws[1:] ** 2, draws[1:] * draws[:-1]]), [0, 1, 0])


@pytest.mark.parametrize(("start", "handed_over"), [("data", False), ("truth", True)])
def test_the_truth_is_handed_over_only_on_request(tmp_path, start, handed_over):
    methods = {"mce": STUDY["methods"]["mce"] | {"start": start}}
    assert (experiment(tmp_path, methods=methods).prepare("mce").truth is not None) == handed_over


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("+ 1", "+ 2", True),
        ("K = 3", "K = 4", True),
        ("return 0", "return 9", False),
        ("\n\n", "\n\n\n", False),
    ],
)
def test_a_fingerprint_covers_what_the_method_can_reach(old, new, changes):
    source = "K = 3\n\ndef h(): return K + 1\ndef method(p): return h()\ndef other(p): return 0\n"
    assert (
        fingerprint(source, "method") != fingerprint(source.replace(old, new), "method")
    ) == changes


@pytest.mark.parametrize(
    ("method", "name", "truth"),
    [
        ({"name": "minimum_contrast", "model": "gamma_shot_noise"}, "sigma", 0.02),
        ({"name": "pseudolikelihood", "model": "strauss"}, "beta", np.nan),
    ],
)
def test_another_family_is_compared_by_name_unless_the_meaning_differs(
    tmp_path, method, name, truth
):
    lgcp = {"name": "lgcp", "parameters": {"intensity": 100, "variance": 1, "beta": 10}}
    model = lgcp if name == "beta" else STUDY["model"]
    found = experiment(tmp_path, model=model, methods={"other": method}).estimands("other")
    np.testing.assert_equal(found[name], truth)


@pytest.mark.parametrize("replicate", [0, 1, 77, 10**7])
def test_a_wound_generator_is_a_new_one(replicate):
    family, rng = seeds.key(replicate), seeds.stream(b"", 0)
    rng.integers(10, dtype=np.uint32)  # which leaves half a word behind
    seeds.wind(rng, family, replicate)
    assert rng.bit_generator.state == seeds.stream(family, replicate).bit_generator.state
