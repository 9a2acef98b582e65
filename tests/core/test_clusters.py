import numpy as np
import pytest

from pointstudy import core
from pointstudy.core import codes
from pointstudy.core.arguments import Box, SizeLaw, address_of


@pytest.mark.parametrize("family", [codes.GAMMA, codes.INVERSE_GAUSSIAN])
def test_cluster_sizes_are_the_draws_that_numpy_makes(family):
    """Stored cubes can only grow while a seed keeps its pattern."""
    count, theta, rng = 1_000_000, 0.05, np.random.default_rng(1)
    if family == codes.GAMMA:
        first = theta * np.expm1(rng.random(count) * np.log1p(1 / theta))
    else:
        rise = rng.random(count) / (np.sqrt(theta + 1) + np.sqrt(theta))
        first = rise * (rise + 2 * np.sqrt(theta))
    weights = rng.standard_gamma(1.0 if family == codes.GAMMA else 0.5, count) / (theta + first)
    again = np.random.default_rng(1)
    drawn, _ = core.clusters.sizes(SizeLaw(family, theta, 0.0), np.ones(count), address_of(again))
    np.testing.assert_array_equal(drawn, 1 + rng.poisson(weights * (1 - first)))


def test_an_unknown_family_is_an_error():
    rng = np.random.default_rng(1)
    with pytest.raises(ValueError, match="unknown"):
        core.clusters.sizes(SizeLaw(3, 1.0, 0.0), np.ones(1), address_of(rng))


@pytest.mark.parametrize("bits", [np.random.PCG64DXSM, np.random.MT19937])
def test_normal_steps_are_those_of_numpy(bits):
    ours, theirs = np.random.Generator(bits(1)), np.random.Generator(bits(1))
    for count in (0, 1, 500_000):
        steps = core.draws.normal_steps(count, address_of(ours))
        np.testing.assert_array_equal(steps, theirs.standard_normal((2, count)))
    assert steps.min() < -4 and steps.max() > 4
    assert ours.random() == theirs.random()


@pytest.mark.parametrize("mean", [np.nan, np.inf, 1e19])
def test_a_mean_that_numpy_refuses_is_an_error(mean):
    rng, law = np.random.default_rng(1), SizeLaw(codes.CONSTANT, 1.0, 0.0)
    with pytest.raises(ValueError, match="mean number of parents"):
        core.clusters.parents(law, Box(0.0, 1.0, 0.0, 1.0), 0.0, mean, address_of(rng))
