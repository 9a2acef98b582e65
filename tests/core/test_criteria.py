import numpy as np
import pytest

from pointstudy import core
from pointstudy.core import codes
from pointstudy.models.neyman_scott import Thomas


@pytest.mark.parametrize("criterion", range(5))
@pytest.mark.parametrize("dimension", [1, 2])
@pytest.mark.parametrize("link", [codes.LINEAR, codes.EXPONENTIAL])
def test_derivatives_are_those_of_the_value(criterion, dimension, link):
    observed, exposure = np.random.default_rng(0).random((2, codes.NODES))

    def jet(u, v):
        shape = link, dimension, Thomas().shape().coefficients
        return np.array(core.newton.jet_at(criterion, observed, exposure, 0.3, *shape, u, v))

    u, v, step = -1.0, -1.6, 1e-5
    by_u = (jet(u + step, v) - jet(u - step, v)) / (2 * step)
    by_v = (jet(u, v + step) - jet(u, v - step)) / (2 * step)
    np.testing.assert_allclose(
        jet(u, v)[1:], [by_u[0], by_v[0], by_u[1], by_v[1], by_v[2]], rtol=1e-4
    )
