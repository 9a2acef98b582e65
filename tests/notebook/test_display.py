"""What patterns, fits and cubes show in a cell."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

import pointstudy
from pointstudy import Fit, Pattern, Window
from support import UNIT

MARKUP = "<img src=x onerror=alert(1)>"


def dots_of(pattern):
    picture = ElementTree.fromstring(re.search("<svg.*</svg>", pattern._repr_html_())[0])
    found = re.findall(r"M([-\d.]+) ([-\d.]+)h0", "".join(path.get("d") for path in picture))
    return np.array(found, float).reshape(-1, 2)


def test_points_are_drawn_where_they_are_with_y_upwards():
    window = Window.polygon(shapely.Polygon([(10, 5), (14, 5), (10, 7)]))
    assert dots_of(Pattern(window, [10, 12], [7, 5.5])).tolist() == [[0, 0], [160, 120]]


@pytest.mark.parametrize("window", [(0, 1), (0, 1, 0, 1), (0, 1, 0, 1, 3, 4)])
@pytest.mark.parametrize("intensity", [1e-9, 50, 200_000])
def test_any_pattern_is_drawn_within_a_small_page(window, intensity):
    pattern = pointstudy.simulate("poisson", {"intensity": intensity}, window, seed=1)
    dots = dots_of(pattern)
    assert len(dots) == min(len(pattern), 5000) and ((dots >= 0) & (dots <= 320)).all()
    assert f"{len(pattern):,} points" in pattern._repr_html_()


def test_a_users_text_stays_text(finished):
    fit = pointstudy.fit(
        Pattern(UNIT, [], []), "poisson", lambda _: Fit({MARKUP: 2.5}, message=MARKUP)
    )
    cube = pointstudy.open_cube(finished / "results/small").sel(n=1)
    cube.attrs["study"] = cube.attrs["study"] | {"description": MARKUP, "name": MARKUP}
    for page in (fit._repr_html_(), cube._repr_html_()):
        assert page.count("&lt;img") == 2 and "<img" not in page
    assert "<td>2.5</td>" in fit._repr_html_() and "mce" in cube._repr_html_()
