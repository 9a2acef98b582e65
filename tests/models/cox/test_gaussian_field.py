import numpy as np
import pytest

from pointstudy import InputError, simulate
from pointstudy.models.cox.gaussian_field import FieldGrid, amplitudes, draw_field
from pointstudy.models.cox.log_gaussian import LogGaussian

FORMS = {
    "exponential": lambda x: np.exp(-x),
    "gaussian": lambda x: np.exp(-(x**2)),
    "matern": lambda x: (1 + x) * np.exp(-x),
}


class UnitVectors:
    """Each unit vector in turn, in place of normals: outer products then sum to the covariance."""

    def __init__(self):
        self.count = 0

    def standard_normal(self, shape):
        self.count += 1
        return np.eye(1, np.prod(shape), self.count - 1).reshape(shape)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("cells", "steps"), [((7, 3), (0.4, 0.9)), ((2, 30), (1.0, 1.5))])
def test_the_covariance_is_exact_on_a_grid_that_is_not_square(form, cells, steps):
    grid, source = FieldGrid(cells, steps, LogGaussian(covariance=form).profile), UnitVectors()
    fields = np.array([draw_field(grid, source).ravel() for _ in range(2 * amplitudes(grid).size)])
    x, y = np.mgrid[: cells[0], : cells[1]].reshape(2, -1) * np.array(steps)[:, None]
    expected = FORMS[form](np.hypot(x[:, None] - x, y[:, None] - y))
    np.testing.assert_allclose(fields.T @ fields, expected, atol=2e-6)


def test_the_embedding_grows_for_a_long_range():
    grid = FieldGrid((10, 10), (0.1, 0.1), LogGaussian().profile)
    assert len(amplitudes(grid)) > 2 * grid.first_torus()[0]


def test_a_field_that_is_too_large_is_refused():
    with pytest.raises(InputError, match="lower `resolution`"):
        simulate("lgcp", {"intensity": 10, "variance": 1, "beta": 5000})


def test_the_mean_can_stand_for_the_intensity():
    by_mean = simulate("lgcp", {"mean": np.log(100) - 0.5, "variance": 1, "beta": 9}, seed=1)
    by_intensity = simulate("lgcp", {"intensity": 100, "variance": 1, "beta": 9}, seed=1)
    np.testing.assert_array_equal(by_mean.x, by_intensity.x)
    for both_or_neither in ({"mean": 1, "intensity": 1}, {}):
        with pytest.raises(InputError, match="intensity or the mean"):
            simulate("lgcp", {"variance": 1, "beta": 9, **both_or_neither})
