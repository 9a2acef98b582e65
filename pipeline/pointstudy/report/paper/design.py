"""A study's design as one paragraph: aims, data, estimands, methods and measures."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pointstudy.analysis.results import Results
from pointstudy.methods.defaults import built_in_methods
from pointstudy.methods.validation.monte_carlo_tests import REJECTED
from pointstudy.models.base import built_in_models
from pointstudy.phrases import agreeing, counted, listed
from pointstudy.report import grids
from pointstudy.report.findings.outcomes import lacking_text
from pointstudy.report.latex import escaped
from pointstudy.report.paper.references import MORRIS, POINTSTUDY, Work, bibtex, cited_in
from pointstudy.study.file.schema import Range
from pointstudy.study.resolved import (
    Component,
    MethodEntry,
    Scenario,
    Study,
    keys_of,
    setting_text,
    value_text,
)

Piece = str | list[Work]
"""Words, or a citation."""
_MOST_VALUES_LISTED = 8
_PROPER_NAMES = ("cauchy", "cox", "gaussian", "hawkes", "palm", "poisson", "strauss", "thomas")
_SPELLINGS = {name: name.title() for name in (*_PROPER_NAMES, "brownian")} | {
    "matern": "Matérn",
    "lgcp": "log-Gaussian Cox",
    "ou": "Ornstein–Uhlenbeck",
    "space_time": "space-time",
    "hard_core": "hard-core",
    "stoyan_grabarnik": "the Stoyan–Grabarnik estimator",
    "moller_ghorbani": "Møller and Ghorbani's contrast",
}


@dataclass(frozen=True)
class Paragraph:
    pieces: list[Piece]

    def text(self) -> str:
        return "".join(
            piece if isinstance(piece, str) else f" ({'; '.join(map(str, piece))})"
            for piece in self.pieces
        )

    def latex(self) -> str:
        def cite(works: list[Work]) -> str:
            return rf"~\cite{{{','.join(work.key for work in works)}}}"

        return "".join(escaped(p) if isinstance(p, str) else cite(p) for p in self.pieces) + "\n"

    def bibtex(self) -> str:
        return bibtex(work for piece in self.pieces if not isinstance(piece, str) for work in piece)


def _in_words(component: Component) -> str:
    """A built-in's name as a paper would write it. A user's own name stays as it is."""
    if not component.is_built_in:
        return component.name
    name = f"_{component.name}_"
    for code, words in _SPELLINGS.items():
        name = name.replace(f"_{code}_", f"_{words}_")
    return name.replace("_", " ").strip()


def _citation(component: Component, built_ins: Mapping[str, type]) -> Iterator[Piece]:
    kind = built_ins.get(component.name) if component.is_built_in else None
    if kind is not None and (works := cited_in(kind.__doc__ or "")):
        yield works


def _settings(component: Component) -> list[str]:
    return [f"{key} = {setting_text(value)}" for key, value in component.settings.items()]


def _values(key: str, values: Sequence[float | str], drawn: Range | None = None) -> str:
    if drawn is not None:
        scale = " on the log scale" if drawn.scale == "log" else ""
        return f"{key} drawn from {' to '.join(map(value_text, drawn.range))}{scale}"
    if len(values) <= _MOST_VALUES_LISTED:
        return f"{key} = {listed(map(value_text, values), 'or')}"
    if isinstance(values[0], str):
        return f"{len(values):,} levels of {key}"
    return f"{len(values):,} values of {key} from {values[0]:g} to {values[-1]:g}"


def _grid(scenarios: Sequence[Scenario], ranges: Mapping[str, Range], keys: Sequence[str]) -> str:
    """The values of some scenarios, and how they are combined."""
    levels = {key: sorted({each[key] for each in scenarios if key in each}) for key in keys}
    text = listed(_values(key, values, ranges.get(key)) for key, values in levels.items())
    if sum(len(values) > 1 for values in levels.values()) < 2:
        return text
    if math.prod(map(len, levels.values())) == len(scenarios):
        return f"{text}, in every combination"
    return f"{text}, in {len(scenarios):,} combinations"


def _aims(results: Results) -> str:
    study, methods = results.study, len(results.study.design.methods)
    aim = f"to compare {methods:,} methods" if methods > 1 else "to assess one method"
    if len(study.sizes) > 1:
        grows = "n" if study.imported else "the window"
        aim += f", and to see how {agreeing(methods, 'it behaves', 'they behave')} as {grows} grows"
    return f"The aim of the simulation study was {aim}."


def _replicates(results: Results) -> str:
    wanted = results.counts.sum("status").max("method").values
    low, high = int(wanted[wanted > 0].min()), int(wanted.max())
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _imported_data(results: Results) -> Iterator[Piece]:
    study = results.study
    yield f" There {agreeing(study.scenarios, 'was', 'were')} "
    yield counted(len(study.scenarios), "scenario")
    if study.scenario_keys:
        yield f", with {_grid(study.scenarios, {}, study.scenario_keys)}"
    if study.sizes != [1]:
        yield f", at {_values('n', study.sizes)}"
        if not results.cube["wanted"].any("method").all():
            yield " (not every scenario at every size)"
    yield f", and {_replicates(results)} replicates of {agreeing(study.scenarios, 'it', 'each')}."
    yield " [Say here how the data were generated, which the table does not record.]"


def _simulated_data(results: Results) -> Iterator[Piece]:
    study, design = results.study, results.study.design
    yield " Patterns were simulated from "
    for k, (label, model) in enumerate(design.models.items()):
        own = [each for each in study.scenarios if each.get("model", "") == label]
        keys = [key for key in keys_of(own) if key != "model"]
        details = [f"“{label}”"] if label else []
        details += _settings(model)
        yield "; and from " if k else ""
        yield f"the {_in_words(model)} {'process' if model.is_built_in else 'model'}"
        yield from _citation(model, built_in_models())
        yield f" [{', '.join(details)}]" if details else ""
        yield f" with {_grid(own, study.ranges.get(label, {}), keys)}" if keys else ""
    yield f". The window was {design.describe_window()}"
    if study.sizes != [1]:
        yield f", scaled by the factor {_values('n', study.sizes)}"
    each = (
        "the scenario"
        if len(study.scenarios) == 1
        else f"each of {len(study.scenarios):,} scenarios"
    )
    size = " at each size" if len(study.sizes) > 1 else ""
    yield f". There were {_replicates(results)} replicates of {each}{size}"
    yield f", from the seed {design.seed}"
    if (precision := study.precision) is not None:
        aim = "the comparisons with the published values no longer rested on our own error"
        if precision.until is None:
            aim = f"the Monte Carlo error of {precision.measure} was at most {precision.mcse:g}"
        elif precision.until == "decided":
            aim = "the verdicts were decided"
        yield f"; they were doubled until {aim}, up to {precision.max_replicates:,}"
    yield "."


def _estimands(results: Results) -> str:
    names = [t.name for t in grids.targets(results) if t.name not in results.scores]
    if (
        len(names) == 1
        and (truth := results.cube["estimand"].sel(parameter=names[0])).min() == truth.max()
    ):
        names[0] += f", whose true value was {float(truth.max()):g}"
    names += dict.fromkeys(f"the curve {each.curve}" for each in results.curves if each.integrated)
    if REJECTED in results.study.design.parameters:
        names.append("the probability of rejecting the null hypothesis")
    if not names:
        return " No estimate had a true value."
    return f" The {agreeing(names, 'estimand was', 'estimands were')} {listed(names)}."


def _method(label: str, entry: MethodEntry, study: Study) -> Iterator[Piece]:
    details = _settings(entry.method)
    if entry.model is not None:
        details.append(f"fitting {entry.model.describe()}")
    yield "" if label == entry.method.name else f"{label}, "
    yield _in_words(entry.method)
    yield from _citation(entry.method, built_in_methods())
    yield f" with {listed(details)}" if details else ""
    limits = [f"at {_values('n', entry.sizes)}"] if entry.sizes != study.sizes else []
    if entry.where:
        limits.append(f"where {listed(_values(key, own) for key, own in entry.where.items())}")
    if entry.share_of(study.replicates) < study.replicates:
        limits.append(f"on the first {entry.only_first:,} replicates")
    yield f", only {listed(limits)}" if limits else ""


def _methods(study: Study) -> Iterator[Piece]:
    methods = study.design.methods
    yield f" The {agreeing(len(methods), 'method was', 'methods were')} "
    if study.imported is not None:
        yield f"{listed(methods)}."
        return
    for k, (label, entry) in enumerate(methods.items()):
        yield "" if k == 0 else "; and " if k == len(methods) - 1 else "; "
        yield from _method(label, entry, study)
    yield ". All were applied to the same patterns." if len(methods) > 1 else "."


def _measures(results: Results) -> Iterator[Piece]:
    study, used = results.study, results.summary["used"]
    names = []
    if used.sel(measure="mse").any():
        names += ["the bias", "the empirical standard error", "the mean squared error"]
    if used.sel(measure="coverage").any():
        names.append("the coverage of 95 % intervals")
    names += [f"the mean of the score {name}" for name in sorted(results.scores)]
    if any(each.integrated for each in results.curves):
        names.append("the mean integrated squared error")
    if REJECTED in study.design.parameters:
        names.append("the rate of rejection")
    yield f" We measured {listed(names or ['the mean estimate'])}, with Monte Carlo standard errors"
    yield [MORRIS]
    if (trims := [100 * trim for trim in study.analysis.trim if trim]) and "the bias" in names:
        which = (
            "farthest from the truth"
            if study.analysis.trim_rule == "farthest"
            else "in the two tails"
        )
        shares = listed((f"{trim:g} %" for trim in trims), "or")
        yield f", from all estimates and also without the {shares} {which}"
    total, failed = int(results.finished_fits.sum()), int(results.failed_fits.sum())
    if failed:
        yield f". Of {total:,} fits, {failed:,} failed; they were left out, and not replaced."
    else:
        yield f". None of the {total:,} fits failed{' wholly' if results.lacking.any() else ''}."
    if lacking := lacking_text(results):
        yield f" In fits that gave other estimates, {lacking}."
    if results.pending:
        yield f" [{results.pending:,} more are still pending.]"
    yield f" The {'results were analysed' if study.imported else 'study was run'} with pointstudy"
    yield [POINTSTUDY]
    yield "."


def describe(results: Results) -> Paragraph:
    """Describe the design in the order that Morris, White and Crowther (2019) recommend."""
    data = _simulated_data if results.study.imported is None else _imported_data
    return Paragraph(
        [
            _aims(results),
            *data(results),
            _estimands(results),
            *_methods(results.study),
            *_measures(results),
        ]
    )
