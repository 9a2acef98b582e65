import numpy as np
import pytest

from pointstudy import core
from pointstudy.arrays import frozen
from pointstudy.core import codes
from pointstudy.core.arguments import Objective
from pointstudy.models.cluster.neyman_scott import Thomas


@pytest.mark.parametrize("criterion", range(5))
@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize("link", [codes.LINEAR, codes.EXPONENTIAL])
def test_derivatives_are_those_of_the_value(criterion, dimension, link):
    observed, exposure = frozen(np.random.default_rng(0).random((2, codes.NODES)))
    shape = Thomas().shape()._replace(link=link, dimension=dimension)
    objective = Objective(criterion, observed, exposure, 0.3, shape)

    def jet(u, v):
        return np.array(core.newton.jet_at(objective, u, v))

    u, v, step = -1.0, -1.6, 1e-5
    by_u = (jet(u + step, v) - jet(u - step, v)) / (2 * step)
    by_v = (jet(u, v + step) - jet(u, v - step)) / (2 * step)
    np.testing.assert_allclose(
        jet(u, v)[1:], [by_u[0], by_v[0], by_u[1], by_v[1], by_v[2]], rtol=1e-4
    )


@pytest.mark.parametrize(("criterion", "link"), [(5, codes.LINEAR), (codes.CONTRAST_K, 2)])
def test_an_unknown_code_is_an_error(criterion, link):
    weights, shape = frozen(np.ones(codes.NODES)), Thomas().shape()._replace(link=link)
    with pytest.raises(ValueError, match="unknown"):
        core.newton.jet_at(Objective(criterion, weights, weights, 0.3, shape), -1.0, -1.6)
