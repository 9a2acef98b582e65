"""Fit every cell of the studies in `studies/` as a worker would, and give each as a pin.

A whole run would spend most of its time on cubes and tables, which no revision concerns.
"""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np

from examples import example_study, method_entry, own_methods, window_kind
from pointstudy.study import catalogue
from pointstudy.study.experiment import Experiment
from pointstudy.study.load import load_study

STUDIES = sorted(Path(__file__).with_name("studies").glob("*.yaml"))
PATTERN_METHOD = "moments"
"""Its cells pin the simulated model. Any other method's cells pin that method."""
PATTERN_ENTRY = {
    "name": PATTERN_METHOD,
    "estimates": [f"{kind}_{axis}" for kind in ("mean", "ordered") for axis in "xyt"],
}


def compute(paths=None):
    """Pins by "study/model label/method label". By default, those of every built-in."""
    if paths is not None:
        return _pins(map(load_study, paths))
    return compute(STUDIES) | compute_examples()


def compute_examples():
    """The pins of the built-ins that the studies leave out, on their declared examples."""
    return _pins(_examples([load_study(path) for path in STUDIES]))


def _examples(studies):
    models, methods = catalogue.built_in_models(), own_methods()
    simulated = {model.name for study in studies for model in study.design.models.values()}
    used = {entry.method.name for study in studies for entry in study.design.methods.values()}
    plugin = str(STUDIES[0].with_name("moments.py"))
    for name in sorted(models.keys() - simulated):
        model, entries = models[name], {"pattern": PATTERN_ENTRY}
        if model.default_method in used:
            entries[model.default_method] = method_entry(methods[model.default_method])
        yield example_study(model, entries, window_kind(model), plugins=plugin)
    for name in sorted(methods.keys() - used):
        method, model = methods[name], models[methods[name].example_model]
        yield example_study(model, {name: method_entry(method)}, window_kind(model, method))


def _pins(studies):
    pins = {}
    for study in studies:
        (n,) = study.sizes
        # Older cubes go on with the default limits of their own window, so those are pinned.
        design = study.design.model_copy(update={"keeps_limits": False})
        for scenario in study.scenarios:
            experiment = Experiment(design, scenario, n)
            patterns = [experiment.simulate(k) for k in range(study.replicates)]
            for label in study.design.labels_at(scenario, n):
                found = _fits(experiment, label, patterns) | _truths(experiment, label)
                pins[f"{study.name}/{scenario['model']}/{label}"] = {
                    "revisions": _revisions(experiment, label),
                    "values": {key: own for key in found if (own := _plain(found[key]))},
                }
    return pins


def _revisions(experiment, label):
    """The built-ins that the cell depends on. The first is the one that it pins."""
    entry = experiment.design.methods[label]
    parts = {"method": entry.method, "fitted model": entry.model, "model": experiment.component}
    return {
        f"{role} {part.name}": int(part.code.removeprefix("revision "))
        for role, part in parts.items()
        if part is not None and part.name != PATTERN_METHOD
    }


def _fits(experiment, label, patterns):
    """Each kind of result, with the replicates end to end."""
    found = defaultdict(list)
    for replicate, pattern in enumerate(patterns):
        fit = experiment.fit(label, pattern, replicate)
        found["status"].append(fit.status.word)
        kinds = {
            "estimate": fit.estimates,
            "std_error": fit.std_errors,
            "interval": fit.intervals,
            "curve": fit.curves,
        }
        for kind, results in kinds.items():
            for name, value in results.items():
                found[f"{name} {kind}"].extend(np.ravel(value))
        if fit.covariance is not None:
            found["covariance"].extend(fit.covariance[np.triu_indices(len(fit.covariance), 1)])
    return found


def _truths(experiment, label):
    """What a cube stores beside the fits. The model's own truths are in its own pin alone."""
    estimator = experiment.prepare(label)
    if estimator.entry.method.name == PATTERN_METHOD:
        return {f"{name} truth": value for name, value in experiment.truth.items()}
    found = {}
    for curve, axes in estimator.method.curves(estimator.model, experiment.window).items():
        found |= {f"{curve} axis {axis}": values for axis, values in axes.items()}
    # What another model's parameter is scored against is judged afresh by each run.
    if estimator.entry.model is None:
        for name, value in experiment.estimands(label).items():
            if name not in experiment.truth or value != experiment.truth[name]:
                found[f"{name} truth"] = value
    return found


def _plain(values):
    """A flat list that is valid JSON."""
    return [
        x if isinstance(x, str) else float(f"{x:.10g}") if math.isfinite(x) else str(x)
        for x in np.ravel(values).tolist()
    ]
