import numpy as np
import pytest

from cubes import assert_errors_are_honest, cube_of
from pointstudy import summarise
from pointstudy.analysis.asymptotics import normality, rates
from support import assert_mean


def test_rate():
    sizes = np.array([1.0, 2, 5])
    noise = np.random.default_rng(0).normal(size=(400, 3, 1, 200)) * sizes[:, None, None] ** -0.75
    found = rates(summarise(cube_of(2 + noise, sizes=list(sizes)), trim=0))
    assert_mean(found["value"].values.ravel(), -0.75)
    assert_errors_are_honest(found, 0.14)


def test_one_size_has_no_rate():
    assert rates(summarise(cube_of([[[[1.0, 2, 4]]]])))["value"].isnull().all()


def test_shape_of_a_beta_distribution():
    found = normality(cube_of(np.random.default_rng(1).beta(2, 5, (400, 1, 1, 4000)))).squeeze()
    assert_mean(found["value"][:, :2], [0.596285, -0.12])
    assert_errors_are_honest(found, 0.14)
    assert found["value"].sel(measure="normality_p").max() < 1e-6


def test_the_normality_test_holds_its_size():
    found = normality(cube_of(np.random.default_rng(2).normal(size=(500, 1, 4, 200))))
    assert (found["value"].sel(measure="normality_p") < 0.05).mean() == pytest.approx(
        0.05, abs=0.02
    )
