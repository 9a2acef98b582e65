"""Each built-in on the example that it declares, so that a new one needs no line in any test."""

import tempfile
from pathlib import Path

import yaml

from pointstudy.methods.spatstat.method import SpatstatMethod
from pointstudy.study import catalogue
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study

SIDES = {"planar": "xy", "space-time": "xyt", "temporal": "t"}


def own_methods():
    """The built-ins that compute for themselves. What spatstat computes is tested in tests/r."""
    kinds = catalogue.built_in_methods().items()
    return {name: kind for name, kind in kinds if not issubclass(kind, SpatstatMethod)}


def window_kind(model, method=None):
    """The first kind of window that both can live in, or else the model's first."""
    own = [kind for kind in SIDES if kind in model.windows]
    return next((kind for kind in own if method and kind in method.needed_windows), own[0])


def model_entry(model, sloped=False, rough=False):
    """The example as a study file gives it.

    If `sloped`, it has a trend or a local scale in x. If `rough`, any Markov chain is cut short.
    """
    options = {
        key: value for key, value in model.example_values.items() if key in model.model_fields
    }
    values = {key: value for key, value in model.example_values.items() if key not in options}
    if sloped:
        options[model.covariate_option], values["slope"] = {"slope": "x"}, 0.4
    if rough and "sweeps" in model.model_fields:
        options["sweeps"] = 4
    return {"name": model.name, **options, "parameters": values}


def can_be_sloped(model):
    return model.covariate_option in ("trend", "scaling")


def method_entry(method):
    return {"name": method.name, **method.example_settings}


def example_study(model, methods, kind, variant=None, **more):
    """A study of one scenario, labelled with the model's name. `methods` are entries by label."""
    study = {
        "name": "examples",
        "replicates": 2,
        "analysis": {"trim": 0},
        "window": {axis: [0, 1] for axis in SIDES[kind]},
        "models": {model.name: model_entry(model, **variant or {})},
        "methods": methods,
        **more,
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "examples.yaml")
        path.write_text(yaml.safe_dump(study))
        return load_study(path)


def experiment_of(model, method, **variant):
    """The model's example, with the method under the label of its name."""
    methods = {method.name: method_entry(method)}
    study = example_study(model, methods, window_kind(model, method), variant)
    return Experiment(study.design, study.scenarios[0], 1.0)
