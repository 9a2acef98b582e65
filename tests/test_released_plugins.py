"""A plug-in's own names do not clash with what its base class has gained since the release."""

import pytest

from pointstudy import InputError, Method, Model, Window, fit, simulate
from pointstudy.models import ConditionalModel, SecondOrderModel
from pointstudy.models.cluster.neyman_scott import Thomas
from pointstudy.models.poisson import Poisson
from support import THOMAS

RELEASED_WORDS = """
    canonical cautions check choices compensator curves derived doubt effort excess exponential
    fit guesses intensity jumps name parameters profile read revision scale score scores shape
    simulate summary targets thinning tolerance truth windows
"""


def new_single_words(base):
    inherited = dir(base.__mro__[-2])  # pydantic's own
    names = {*dir(base), *base.__class_vars__} - {*inherited, *RELEASED_WORDS.split()}
    return {name for name in names if "_" not in name}


@pytest.mark.parametrize("base", [Model, SecondOrderModel, ConditionalModel, Method])
def test_a_base_class_takes_no_word_that_a_plug_in_may_have_used(base):
    class Grasping(base):
        def prior(self):
            pass

    assert new_single_words(base) == set()
    assert new_single_words(Grasping) == {"prior"}


def test_plain_words_as_options_and_helpers_change_no_result():
    class Mine(Thomas):
        name = "mine"
        prior: float = 1.0
        local_scale: float = 1.0
        is_poisson: bool = True

        def moments(self, values):
            return 0.0

    pattern = simulate("thomas", THOMAS, seed=1)
    for method, settings in [
        ("minimum_contrast", {"std_errors": True, "simulations": 20}),
        ("envelope_test", {"simulations": 19}),
    ]:
        ours, theirs = (fit(pattern, model, method, **settings) for model in (Thomas(), Mine()))
        assert ours.estimates and ours.estimates == theirs.estimates
        assert ours.intervals == theirs.intervals


@pytest.mark.parametrize("example", ["thomas", "flat"])
def test_a_method_for_a_plug_ins_own_models_names_their_class(example):
    class Flat(Poisson):
        name = "flat"

    class Count(Method):
        name = "count"
        needed_abilities = (Flat,)
        example_model = example

        def fit(self, pattern, context):
            pass

    with pytest.raises(InputError, match=r"needs a model of the class Flat; use minimum_contrast$"):
        Count().check(Thomas(), Window.rectangle(0, 1, 0, 1))
