"""The pins and their recorder, against faults planted in built-ins."""

import copy
import shutil
from dataclasses import replace

import pytest

from pins import ledger, rules
from pins.compute import STUDIES, compute
from pins.record import record
from pointstudy import Pattern, open_cube
from pointstudy.methods.defaults import built_in_methods
from pointstudy.models.base import built_in_models
from support import command

STUDY = """
plugins: moments.py
replicates: 2
models:
  thomas: {name: thomas, parameters: {kappa: 40, nu: 7, sigma: 0.02}}
  matern: {name: matern_cluster, parameters: {kappa: 40, nu: 7, radius: 0.04}}
methods:
  pattern: {name: moments, estimates: [mean_x, mean_y, ordered_x, ordered_y]}
  curves: {name: second_order_curves, steps: 3}
  contrast: {name: minimum_contrast, where: &thomas {model: thomas}}
  palm: {name: palm_likelihood, radius: 0.1, correction: [border, none], where: *thomas}
  variance: {name: asymptotic_variance, kernel: [cylinder, cone], where: *thomas}
  composite: {name: composite_likelihood, radius: 0.1, where: *thomas}
"""


def shift(patch, name, where=lambda method: True):
    kind = built_in_methods()[name]

    def fit(self, pattern, context, real=kind.fit):
        found = real(self, pattern, context)
        moved = {key: value * 1.0001 for key, value in found.estimates.items()}
        return replace(found, estimates=moved) if where(self) else found

    patch.setattr(kind, "fit", fit)
    return kind


def revise(patch, kind, reach=None):
    patch.setattr(kind, "revision", kind.revision + 1)
    if reach:
        patch.setattr(kind, "revision_reach", {**kind.revision_reach, kind.revision: reach})


def plant_faults(patch):
    shift(patch, "minimum_contrast")
    palm = shift(patch, "palm_likelihood")
    revise(patch, palm, lambda given: given["correction"] == "border")
    variance = shift(patch, "asymptotic_variance", lambda method: method.kernel == "cone")
    revise(patch, variance, lambda given: "kernel" in given)
    revise(patch, built_in_methods()["composite_likelihood"])

    matern = built_in_models()["matern_cluster"]

    def simulate(self, values, window, rng, real=matern.simulate):
        pattern = real(self, values, window, rng)
        return Pattern(window, pattern.x[::-1], pattern.y * 0.999)

    patch.setattr(matern, "simulate", simulate)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    shutil.copy(STUDIES[0].with_name("moments.py"), folder)
    (folder / "small.yaml").write_text(STUDY)
    return folder / "small.yaml"


@pytest.fixture(scope="module")
def sound(study):
    return compute([study])


@pytest.fixture(scope="module")
def faulty(study):
    with pytest.MonkeyPatch.context() as patch:
        plant_faults(patch)
        return compute([study])


@pytest.fixture
def folder(tmp_path, sound):
    assert record(sound, tmp_path) == len(sound)
    assert not rules.compare(ledger.read(tmp_path), sound)
    return tmp_path


def texts(folder):
    return {file.stem: file.read_text() for file in folder.rglob("*.json")}


@pytest.mark.parametrize(
    ("case", "culprit"),
    [
        ("small/thomas/contrast", "method minimum_contrast"),
        ("small/thomas/palm-none", "method palm_likelihood"),  # which the reach leaves out
        ("small/matern/pattern", "model matern_cluster,"),
        ("small/matern/curves", "model matern_cluster,"),
    ],
)
def test_a_changed_result_names_its_built_in_and_is_refused(folder, sound, faulty, case, culprit):
    remedies = {finding.case: finding.remedy for finding in rules.compare(sound, faulty)}
    assert remedies[case].startswith(f"raise the revision of the {culprit}")
    before = texts(folder)
    with pytest.raises(SystemExit, match=f"Nothing was recorded(.|\n)*{case}"):
        record(sound | {case: faulty[case]} | {"small/thomas/new": sound[case]}, folder)
    assert texts(folder) == before


def test_what_no_fault_reaches_passes(sound, faulty):
    untouched = sound.keys() - {finding.case for finding in rules.compare(sound, faulty)}
    assert untouched == {f"small/thomas/{m}" for m in ("pattern", "curves", "variance-cylinder")}


def test_a_raised_revision_fails_until_it_is_recorded(folder, sound, faulty):
    revised = ["small/thomas/composite", "small/thomas/variance-cone"]
    fresh, before = sound | {case: faulty[case] for case in revised}, texts(folder)
    assert [finding.case for finding in rules.compare(ledger.read(folder), fresh)] == revised
    assert record(fresh, folder) == 2
    assert not rules.compare(ledger.read(folder), fresh)
    rewritten = {name for name, text in texts(folder).items() if text != before[name]}
    assert rewritten == {"composite_likelihood", "asymptotic_variance"}
    with pytest.raises(SystemExit, match="must not go down"):
        record(sound, folder)


def test_rounding_neither_fails_nor_is_recorded(folder, sound):
    fresh, before = copy.deepcopy(sound), texts(folder)
    fresh["small/thomas/contrast"]["values"]["kappa estimate"][0] *= 1 + rules.TOLERANCE / 10
    assert record(fresh, folder) == 0
    assert texts(folder) == before


def test_any_value_that_changes_or_goes_missing_is_noticed(sound):
    for pin in sound.values():
        for key, values in pin["values"].items():
            factor = 1 + 10 * rules.tolerance_of(key)
            last = values[-1] * factor + 1e-6 if isinstance(values[-1], float) else "other"
            for changed in ([*values[:-1], last], []):
                assert key in rules.difference(pin, {"values": pin["values"] | {key: changed}})


def test_a_case_cannot_be_dropped_in_silence(folder, sound):
    fresh = {case: pin for case, pin in sound.items() if not case.endswith("contrast")}
    with pytest.raises(SystemExit, match="No study has these cases"):
        record(fresh, folder)


def test_the_pins_are_what_the_real_command_stores(study, sound):
    command(study.parent, "run", study, "--no-report", "--workers", 1)
    cube = open_cube(study.parent / "results/small").load().squeeze("n")
    compared = set()
    for case, pin in sound.items():
        _, model, label = case.split("/")
        stored = cube["estimate"].sel(model=model, method=label, drop=True).squeeze()
        for name in stored["parameter"].values:
            if values := pin["values"].get(f"{name} estimate"):
                assert stored.sel(parameter=name).values == pytest.approx(values, rules.TOLERANCE)
                compared.add(case)
    assert compared == {case for case in sound if not case.endswith("curves")}
