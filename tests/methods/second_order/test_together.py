"""A fit has the same bits alone or in a group, and on any number of cores."""

import numpy as np
import pytest
import shapely

from pointstudy import Window, fit, simulate
from pointstudy.cores import spreading
from pointstudy.methods import Context, Method, Status
from pointstudy.methods.second_order.minimum_contrast import MinimumContrast
from pointstudy.models.base import built_in_models
from pointstudy.study import catalogue
from pointstudy.summaries import pairs
from pointstudy.summaries.groups import Group
from support import THOMAS, UNIT

ELL = Window.polygon(shapely.Polygon([(0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1)]))
WINDOWS = {"square": UNIT, "strip": Window.rectangle(-3, 0, 5, 5.4), "polygon": ELL}
STRUCTURES = [
    THOMAS,
    {"kappa": 300, "nu": 0.5, "sigma": 0.1},
    {"kappa": 3, "nu": 60, "sigma": 0.2},
    {"kappa": 8, "nu": 2, "sigma": 0.003},
]
METHODS = [
    ("minimum_contrast", {}),
    ("minimum_contrast", {"r_max": 0.3, "exponent": 0.7, "start": "truth"}),
    ("minimum_contrast", {"statistic": "g"}),
    ("minimum_contrast", {"statistic": "g", "r_min": "closest", "divisor": "d"}),
    ("minimum_contrast", {"statistic": "g", "bandwidth": "shrinking", "correction": "translation"}),
    ("composite_likelihood", {}),
    ("composite_likelihood", {"radius": 0.19}),
    ("composite_likelihood", {"radius": "data", "correction": "none"}),
    ("palm_likelihood", {"correction": "none", "intensity": "observed"}),
    ("palm_likelihood", {"pairs": "unordered"}),
    ("palm_likelihood", {"correction": "translation"}),
]


@pytest.mark.parametrize(("name", "settings"), METHODS)
@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("fitted", ["thomas", "lgcp"])
def test_a_group_gives_the_bits_of_single_fits(name, settings, window, fitted):
    drawn = [simulate("thomas", v, WINDOWS[window], seed=k) for v in STRUCTURES for k in range(4)]
    patterns = [pattern for pattern in drawn if len(pattern) >= 5]
    method, model = catalogue.class_of(name, Method).read(settings), built_in_models()[fitted]()
    truth = model.truth(model.example_values, UNIT) if method.wants_truth() else None
    context = Context(model, truth=truth)
    assert method.can_fit_together(model)
    together = method.fit_together(Group(patterns), context)
    for pattern, quick in zip(patterns, together, strict=True):
        alone = method.fit(pattern.select(pattern.x < np.inf), context)
        if alone.status == Status.TOO_FEW_POINTS:
            assert quick is None
        else:
            assert quick == (alone.estimates, alone.status)


def test_a_subclass_or_a_further_step_is_fitted_alone():
    class Mine(MinimumContrast):
        name = "mine"

    thomas = built_in_models()["thomas"]
    assert not Mine().can_fit_together(thomas())
    assert not MinimumContrast().can_fit_together(thomas(trend=["x"]))
    for more in ({"std_errors": True}, {"bounds": {"nu": [1, 2]}}, {"weights": "variance"}):
        assert not MinimumContrast.read(more).can_fit_together(thomas())


@pytest.mark.parametrize("correction", ["none", "border", "translation", "isotropic"])
@pytest.mark.parametrize("window", [UNIT, ELL])
def test_pairs_counted_in_parts_are_those_counted_whole(monkeypatch, window, correction):
    pattern = simulate("thomas", THOMAS, window, seed=1)

    def counted():
        return pairs.count_pairs(pattern, 0.15, correction, intensity=100 + 400 * pattern.x)

    whole, by_cores = counted(), []
    monkeypatch.setattr(pairs, "_PAIRS_IN_A_PART", 500)
    for cores in (1, 3):
        monkeypatch.setattr("pointstudy.cores.allowed_cores", lambda cores=cores: cores)
        with spreading():
            by_cores.append(counted())
    np.testing.assert_array_equal(by_cores[0].counts, by_cores[1].counts)
    np.testing.assert_allclose(by_cores[0].counts, whole.counts, rtol=1e-13)
    assert by_cores[0][1:] == whole[1:]


def test_intervals_do_not_depend_on_the_cores(monkeypatch):
    pattern = simulate("thomas", THOMAS, Window.rectangle(0, 2.5, 0, 2.5), seed=1)
    found = []
    for cores in (1, 3):
        monkeypatch.setattr("pointstudy.cores.allowed_cores", lambda cores=cores: cores)
        result = fit(pattern, "thomas", r_max=0.1, std_errors=True, simulations=20, seed=1)
        found.append((result.std_errors, result.intervals))
    assert found[0] == found[1]
    assert found[0][1].keys() >= THOMAS.keys()
