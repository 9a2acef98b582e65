import json

import jsonschema
import pytest
import yaml

from pointstudy import InputError
from pointstudy.study import bundled
from pointstudy.study.file.json_schema import json_schema
from pointstudy.study.load import load_study
from support import ROOT, need

GOOD = """\
replicates: 10
model:
  name: thomas
  parameters: {kappa: [25, 50], nu: 4, sigma: 1/50}
window:
  n: [1, 2]
methods:
  σ: {name: minimum_contrast, r_max: 4 * sigma}
  ple: {name: palm_likelihood, radius: [0.1, 2e-1]}
"""


def load(tmp_path, content):
    path = tmp_path / "s.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_study(path)


def test_lists_are_crossed_and_arithmetic_is_read(tmp_path):
    study = load(
        tmp_path,
        GOOD.replace("nu: 4, sigma: 1/50}", "sigma: 1/50}\n  scenarios: [{nu: 4}, {nu: 6}]"),
    )
    assert study.scenarios == [
        {"kappa": k, "nu": nu, "sigma": 0.02} for nu in (4, 6) for k in (25, 50)
    ]
    assert list(study.design.methods) == ["σ", "ple-0.1", "ple-0.2"]
    assert study.design.build_method("σ", study.scenarios[0]).r_max == 0.08
    assert study.name == "s"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_encodings_read_like_a_clean_file(tmp_path, encoding, line_end):
    assert load(tmp_path, GOOD.replace("\n", line_end).encode(encoding)) == load(tmp_path, GOOD)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("replicates", "replicats", r":1: replicats: .*did you mean 'replicates'"),
        ("thomas", "tomas", r":3: model.name: .*did you mean 'thomas'"),
        ("kappa", "kapa", r":4: model.parameters.kapa: .*did you mean 'kappa'"),
        ("r_max", "rmax", r":8: methods.σ.rmax: .*did you mean 'r_max'"),
        ("4 * sigma", "4 * sgima", r":8: .*did you mean 'sigma'"),
        ("palm_likelihood", "palm_likelyhood", r":9: .*did you mean 'palm_likelihood'"),
        ("  ple:", "  σ:", r":9: methods.σ: duplicate key, first on line 8"),
        ("nu: 4", "nu: -4", r":4: model.parameters.nu: must be above 0, not -4"),
        ("nu: 4, ", "", r"thomas needs a value for nu"),
        ("nu: 4", "nu: .nan", r":4: model.parameters.nu"),
        ("nu: 4", "nu: true", r"should be a number"),
        ("[25, 50]", "[25, 25]", r"listed twice"),
        ("[1, 2]", "[1, 0]", r":6: window.n\[1\]: should be greater than 0"),
        ("[1, 2]", "[1, 1000]", r"expected points .* past the limit of 10,000,000"),
        ("n: [1, 2]", "x: [1, 0]\n  y: [0, 1]", r":6: window.x: x must run from"),
        ("n: [1, 2]", "t: [0, 1]", r"thomas needs a planar window"),
        ("2e-1", "0.6", r":9: methods.ple.radius: no point of the window"),
        ("replicates: 10", "replicates: 0", r":1: replicates: should be greater"),
        ("replicates: 10", "name: ../up", r":1: name: .*cannot name the output folder"),
        ("replicates: 10", "plugins: absent.py", r"absent.py: cannot read it"),
        ("  n:", "\tn:", r":6: not valid YAML.*not tabs"),
        (
            "[25, 50], nu: 4",
            f"{list(range(1, 200))}, nu: {list(range(1, 200))}",
            r"scenarios is past the limit",
        ),
        (
            "thomas\n  parameters: {kappa: [25, 50], nu: 4, sigma: 1/50}",
            "poisson\n  parameters: {intensity: 9}",
            r"methods.σ",
        ),
        (GOOD, "# nothing\n", r"the file is empty"),
        (GOOD, "- a list", r"key: value"),
        (GOOD, "a: &a [*a]", r"past the limit"),
    ],
    ids=lambda value: value[:16],
)
def test_bad_input_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        load(tmp_path, GOOD.replace(old, new))
    assert str(caught.value).startswith(str(tmp_path / "s.yaml"))


def test_a_method_must_fit_the_model(tmp_path):
    with pytest.raises(InputError, match="palm_likelihood cannot fit poisson"):
        load(
            tmp_path,
            "model: {name: poisson, parameters: {intensity: 9}}\nmethods: {a: palm_likelihood}",
        )


def test_the_exported_schema_is_current():
    stored = json.loads((ROOT / "studies/study.schema.json").read_text())
    assert stored == json_schema(), "run `make record-results`"


@pytest.mark.slow
@pytest.mark.parametrize("name", bundled.studies())
def test_bundled_studies_load_and_pass_the_schema(name):
    if "spatstat" in name:
        need("Rscript")
    assert load_study(name).name == name
    jsonschema.validate(yaml.safe_load(bundled.studies()[name].read_text()), json_schema())


def test_the_schema_catches_a_misspelt_setting():
    jsonschema.validate(yaml.safe_load(GOOD), json_schema())
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(GOOD.replace("r_max", "rmax")), json_schema())
