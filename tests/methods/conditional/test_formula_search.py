"""A formula's likelihood has valleys and plateaus. Its maximum is never below the truth's."""

import numpy as np
import pytest

from pointstudy import Status, fit, simulate
from pointstudy.api import build_model
from pointstudy.models.poisson.expression import BrownianSheetCox, InhomogeneousPoisson

pytestmark = pytest.mark.filterwarnings("ignore:the likelihood is far from a parabola")

SQUARE, METRES = (0, 1, 0, 1), (500_000, 501_000, 4_100_000, 4_101_000)
BOX, STEEP = (0, 1, 0, 1, 0, 1), {"alpha": 7, "beta": 60, "gamma": 120, "delta": 100, "eta": -60}
CASES = {
    "ridge": ("a + b * exp(-(x - m)^2 / s)", {"a": 100, "b": 1000, "m": 0.7, "s": 0.01}, SQUARE),
    "step": ("a / (1 + exp(k * (x - m))) + c", {"a": 500, "k": 30, "m": 0.4, "c": 80}, SQUARE),
    "decay": ("a * exp(-x / c) + b", {"a": 15e-4, "c": 100, "b": 15e-5}, (0, 1000, 0, 1000)),
    "source": (
        "a + b * exp(-((x - u)^2 + (y - v)^2) / s^2)",
        {"a": 1e-4, "b": 3e-3, "u": 500_300, "v": 4_100_800, "s": 120},
        METRES,
    ),
    "wave": ("a + b * sin(w * t)", {"a": 4, "b": 3, "w": 0.5}, (0, 100)),
    "aftershocks": ("k / (t + c)^p", {"k": 60, "c": 0.05, "p": 1.1}, (0, 100)),
}


def formula(expression, **options):
    return build_model({"name": "inhomogeneous_poisson", "expression": expression, **options})


def gains_over_the_truth(model, truth, window, count=3):
    for seed in range(100, 100 + count):
        pattern = simulate(model, truth, window, seed=seed)
        found = fit(pattern, model)
        fitted, true = (
            np.log(model.conditional_intensity(values, pattern)).sum()
            - model.compensator(values, pattern)
            for values in (found.estimates, truth)
        )
        yield fitted - true if found.status == Status.OK else -np.inf


@pytest.mark.parametrize("case", CASES)
def test_the_search_finds_the_right_valley_without_a_guess(case):
    expression, truth, window = CASES[case]
    assert min(gains_over_the_truth(formula(expression), truth, window)) >= 0


def test_a_steep_term_of_the_cox_intensity_is_found():
    model = build_model("brownian_sheet_cox")
    assert min(gains_over_the_truth(model, STEEP, BOX, count=5)) >= 0


def test_the_other_estimator_starts_from_the_scan_too():
    expression, truth, window = CASES["ridge"]
    model = formula(expression)
    found = fit(simulate(model, truth, window, seed=1), model, "stoyan_grabarnik", cells=12)
    assert found.estimates["m"] == pytest.approx(truth["m"], abs=0.05)


def test_a_scan_that_finds_nothing_better_changes_no_digit(monkeypatch):
    model = formula("exp(a + b * x)")
    pattern = simulate(model, {"a": 5, "b": 2}, seed=1)
    with_scan = fit(pattern, model).estimates
    monkeypatch.setattr(InhomogeneousPoisson, "rival_guesses", lambda *_: [])
    assert fit(pattern, model).estimates == with_scan


def test_a_search_that_slides_onto_a_plateau_is_not_ok():
    model = formula("exp(k * x) + c", guess={"k": -5000})
    found = fit(simulate(model, {"k": 7, "c": 150}, seed=1), model)
    assert found.status == Status.BOUNDARY
    assert "k has run off" in found.message


def test_only_nonlinear_expressions_have_a_new_revision():
    def revision(kind, **options):
        return kind.revision_of(kind.canonical(options))

    assert revision(InhomogeneousPoisson, expression="a * exp(x) + b") == 1
    assert revision(InhomogeneousPoisson, expression="a * exp(z)", covariates=["z"]) == 1
    assert revision(InhomogeneousPoisson, expression="a * exp(z)") == 2
    assert revision(BrownianSheetCox, expression="a * x + sheet") == 1
    assert revision(BrownianSheetCox) == 2
