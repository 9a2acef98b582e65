import math

import pytest

from pointstudy import InputError, arithmetic


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/20", 0.05),
        ("1e-3", 0.001),
        ("2^3 + 1", 9),
        ("-2**2", -4),
        ("3 * (n == 4) + (n == 5)", 3),
        ("min(n, sqrt(pi))", math.pi**0.5),
    ],
)
def test_values(text, value):
    assert arithmetic.number(text, {"n": 4}) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    ["__import__('os')", "n.real", "[1][0]", "1/0", "9**9**9", "0,5", "lambda: 1", "(" * 400, ""],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        arithmetic.number(text, {"n": 4})
