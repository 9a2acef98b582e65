import numpy as np
import pytest

from pointstudy import InputError, Pattern, Window, summaries
from pointstudy.geometry import Rectangle
from pointstudy.geometry.ties import untied
from support import UNIT


@pytest.mark.parametrize(
    "coordinates",
    [
        {"x": [2], "y": [0]},
        {"x": [np.nan], "y": [0]},
        {"x": [0, 1], "y": [0]},
        {"x": [0], "y": [0], "t": [0]},
    ],
)
def test_points_must_be_whole_and_inside(coordinates):
    with pytest.raises(InputError):
        Pattern(UNIT, **coordinates)


def test_one_method_cannot_change_the_pattern_for_the_next():
    with pytest.raises(ValueError, match="read-only"):
        Pattern(UNIT, [0.5], [0.5]).x[0] = 0


@pytest.mark.parametrize(("grow", "volume"), [("both", 54), ("space", 18), ("time", 6)])
def test_growth(grow, volume):
    assert Window(Rectangle(0, 1, 0, 1), (0, 2)).scaled(3, grow).volume == volume


def test_kept_ties_and_blur_outlast_a_selection_and_the_spreading_of_places():
    places, times = np.random.default_rng(1).random((2, 20)).repeat(2, axis=1), np.ones(40)
    pattern = Pattern(Window(UNIT.region, (0, 2)), *places, times)
    pattern.keeps_tied_times = True
    spread, _ = untied(pattern, "xyt")
    selected = spread.select(spread.x < 0.5)
    assert selected.blur == spread.blur and selected.blur["xy"] > 0
    assert (untied(selected, "t")[0].t == 1).all()


def test_a_rectangle_takes_whole_numbers():
    x, y = UNIT.region.keep(np.array([1, 2]), np.array([0, 0]))
    assert (x.tolist(), y.tolist()) == ([1], [0])


def test_summaries_in_time_refuse_a_border_and_a_speed_of_zero():
    pattern = Pattern(Window(UNIT.region, (0, 2)), [0.4, 0.5], [0.5, 0.5], [1, 1.1])
    with pytest.raises(InputError, match="takes the correction"):
        summaries.space_time_k(pattern, [0.2], [0.2], correction="border")
    with pytest.raises(InputError, match="takes the correction"):
        summaries.k_function(pattern.projections()[1], [0.2], correction="border")
    with pytest.raises(InputError, match="speed must be above 0"):
        summaries.nearest_neighbour_function(pattern, [0.2], speed=0)
