"""No built-in's results change unless its revision goes up.

`make record-results` pins a new built-in on its declared example. To pin more of its settings,
first add lines to a study in `studies/`. To change a case, give it a new label and delete its old
pins. Choose cases whose optimum is well defined: where a criterion is flat, the processor's
rounding picks the result.
"""

import pytest

from examples import own_methods
from pins import ledger, rules
from pins.compute import STUDIES, compute, compute_examples
from pointstudy.study import catalogue


def study_of(case):
    return case.partition("/")[0]


def assert_as_recorded(recorded, fresh):
    if findings := rules.compare(recorded, fresh):
        pytest.fail(rules.describe(findings), pytrace=False)


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: path.stem)
def test_results_are_as_recorded(study):
    recorded = {case: pin for case, pin in ledger.read().items() if study_of(case) == study.stem}
    assert_as_recorded(recorded, compute([study]))


def test_all_other_pins_are_those_of_the_declared_examples():
    studies = {path.stem for path in STUDIES}
    others = {case: pin for case, pin in ledger.read().items() if study_of(case) not in studies}
    assert_as_recorded(others, compute_examples())


def unpinned(pins):
    """The built-ins that have no pin in which something was estimated."""
    names = [f"model {name}" for name in catalogue.built_in_models()]
    names += [f"method {name}" for name in own_methods()]
    pinned = {ledger.subject_of(pin) for pin in pins.values() if "ok" in pin["values"]["status"]}
    return [name for name in names if name not in pinned]


def test_every_built_in_is_pinned():
    assert not unpinned(ledger.read()), (
        "run `make record-results`, on an example that is fitted `ok`"
    )


@pytest.mark.parametrize("kind", ["model", "method"])
def test_a_new_built_in_is_missed_even_if_a_study_only_uses_it(monkeypatch, kind):
    pins = ledger.read()
    known = getattr(catalogue, f"built_in_{kind}s")()
    monkeypatch.setattr(catalogue, f"built_in_{kind}s", lambda: known | {"novel": object})
    next(iter(pins.values()))["revisions"][f"{kind} novel"] = 1
    assert f"{kind} novel" in unpinned(pins)
