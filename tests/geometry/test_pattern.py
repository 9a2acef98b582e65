import numpy as np
import pytest

from pointstudy import InputError, Pattern, Window
from pointstudy.geometry import Rectangle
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
