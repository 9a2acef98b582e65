"""Put a study's report together."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from pointstudy.analysis.results import Results
from pointstudy.errors import InputError, RunError
from pointstudy.files import write_text
from pointstudy.geometry import Pattern
from pointstudy.methods import Status
from pointstudy.methods.conditional.intensity_path import TRUE_PATH
from pointstudy.report import curves, diagnostics, figures, grids, published, ranges, verdicts
from pointstudy.report.canvas import house_style, save
from pointstudy.report.findings import contests, key
from pointstudy.report.findings.figure import ratios_to_leader
from pointstudy.report.findings.wording import Finding
from pointstudy.report.grids import Grid, Target, trim_text
from pointstudy.report.headline import headline
from pointstudy.report.latex import as_latex
from pointstudy.report.paper.design import Paragraph, describe
from pointstudy.report.templates import PAGES
from pointstudy.study.experiment import Experiment
from pointstudy.study.resolved import scenario_text

METHODS_PER_OVERVIEW = 10
MOST_SIZES_IN_QQ = 6
MEASURES_IN_RANGES = ("mse", "bias", "emp_se", "coverage", "se_ratio", "interval_width")
MOST_ROWS_ON_PAGE = 1000
MOST_PARAMETERS_DRAWN = 12
LARGEST_SAMPLE = 300_000

_WRITTEN = ".written"


class Picture(NamedTuple):
    """A figure for the page: a data URL that holds its image, its caption, and its anchor."""

    source: str
    caption: str
    name: str


def _spread(count: int, most: int) -> list[int]:
    """Choose up to `most` evenly spaced positions out of `count`."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()


class _Report:
    """Draws a report's figures, and saves each figure and table in a file of its own."""

    def __init__(self, results: Results, folder: Path) -> None:
        self.results, self.study, self.folder = results, results.study, folder
        self.numbers: list[int] = results.cube["scenario"].values.tolist()
        self.targets: list[Target] = grids.targets(results)[:MOST_PARAMETERS_DRAWN]
        self.trims = sorted({0.0, float(results.summary["trim"].max())}, reverse=True)
        self.detailed = _spread(len(self.numbers), self.study.analysis.detailed_scenarios)
        self.written: list[str] = []

    def picture(self, name: str, figure: Figure, caption: str) -> Picture:
        """Save a figure as a PDF, and return it ready for the page."""
        self.written.append(f"figures/{name}.pdf")
        return Picture(save(figure, self.folder / self.written[-1]), caption, name)

    def table(self, grid: Grid) -> Grid:
        """Save a table as LaTeX, and return it unchanged for the page."""
        self.written.append(f"tables/{grid.name}.tex")
        write_text(self.folder / self.written[-1], as_latex(grid, self.results.pending > 0))
        return grid

    def design(self) -> Paragraph:
        """Save the design as LaTeX with its references, and return it for the page."""
        paragraph = describe(self.results)
        write_text(self.folder / "design.tex", paragraph.latex())
        write_text(self.folder / "design.bib", paragraph.bibtex())
        return paragraph

    def ranking(self) -> Picture | None:
        held = [each for each in contests(self.results) if each.is_compared.any()]
        if not held:
            return None
        caption = (
            "Each method's MSE over that of the leader, which has the lowest MSE among the methods "
            "that rarely fail. A point is a scenario, a bar spans two Monte Carlo errors on each "
            "side, and a cross stands for a value off the scale."
        )
        return self.picture("ranking", ratios_to_leader(held[:MOST_PARAMETERS_DRAWN]), caption)

    def anchors(self) -> dict[str, str]:
        """For each kind of figure that a finding may point to, the first such one on the page."""
        names = [Path(name).stem for name in self.written]
        endings = {
            "performance": "-performance-trim-0",
            "quantiles": "-qq",
            "coverage": "-coverage",
        }
        found = {
            kind: next((name for name in names if name.endswith(ending)), "tables")
            for kind, ending in endings.items()
        }
        return found | ({} if "ranking" in names else {"ranking": "tables"})

    def remove_outdated(self) -> None:
        """Delete the figures and tables that an earlier report wrote and this one did not.

        Nothing else is deleted, since users keep their own files in these folders.
        """
        record = self.folder / _WRITTEN
        earlier = set(record.read_text().splitlines()) if record.exists() else set()
        for path in [*self.folder.glob("figures/*.pdf"), *self.folder.glob("tables/*.tex")]:
            if f"{path.parent.name}/{path.name}" in earlier - set(self.written):
                path.unlink()
        write_text(record, "\n".join(self.written))

    def _samples(self) -> Iterator[tuple[str, Pattern]]:
        """Simulate again the first fitted pattern of up to three scenarios."""
        design = self.study.design
        if all(model.is_built_in for model in design.models.values()):
            design = design.model_copy(update={"plugins": {}})  # looking a model up would run them
        for i in _spread(len(self.detailed), 3):
            k = self.detailed[i]
            cell = self.results.cube.isel(scenario=k, n=0, replicate=slice(1000))
            points = cell["points"].values
            # A replicate that was fitted cannot crash or hang this process.
            fitted = cell["status"].isin([Status.OK, Status.BOUNDARY, Status.TOO_FEW_POINTS])
            replicates = np.flatnonzero(fitted.any("method") & (points < LARGEST_SAMPLE))
            if replicates.size:
                experiment = Experiment(design, self.study.scenarios[k], self.study.sizes[0])
                yield f"Scenario {self.numbers[k]}", experiment.simulate(int(replicates[0]))

    def sample(self) -> Picture | None:
        try:
            patterns = list(self._samples())
        except (InputError, RunError):  # the model has changed or gone since the cube was made
            return None
        if not patterns:
            return None
        caption = f"The first pattern at n = {self.study.sizes[0]:g}."
        if patterns[0][1].window.kind == "space-time":
            caption += " Colour runs from dark to light with time."
        return self.picture("pattern", figures.sample_patterns(patterns), caption)

    def overviews(self) -> Iterator[Picture]:
        """Figures of all scenarios at once, if only some of them get their own."""
        is_all_drawn = self.study.ranges.keys() == self.study.design.models.keys()
        if len(self.detailed) == len(self.numbers) or is_all_drawn or not self.targets:
            return
        methods = len(self.study.design.methods)
        for trim in self.trims:
            for kind in ("bias", "mse"):
                for first in range(0, methods, METHODS_PER_OVERVIEW):
                    part = self.results.summary.isel(
                        method=slice(first, first + METHODS_PER_OVERVIEW)
                    )
                    figure = figures.overview(part.sel(trim=trim), self.targets, kind)
                    name = f"overview-{kind}-trim-{trim:g}-{first // METHODS_PER_OVERVIEW + 1}"
                    caption = f"The {grids.TITLES[kind]} in every scenario, {trim_text(trim)}."
                    yield self.picture(name, figure, caption)

    def nested_loops(self) -> Iterator[Picture]:
        study, summary = self.study, self.results.summary.sel(trim=self.trims[0])
        if len(study.scenarios) <= 2 or study.ranges:
            return
        for k, target in enumerate(self.targets):
            figure = diagnostics.nested_loop(
                summary, target, study.scenarios, grids.varying(self.results)
            )
            caption = f"Nested-loop plot for {target.name}, {trim_text(self.trims[0])}."
            yield self.picture(f"nested-loop-{k + 1}", figure, caption)

    def across_ranges(self) -> Iterator[tuple[str, Sequence[Picture]]]:
        """The heading and the figures of each group of drawn scenarios that is shown."""
        groups = list(ranges.groups(self.study))
        for k in _spread(len(groups), self.study.analysis.detailed_scenarios):
            if pictures := list(self._across(groups[k], f"ranges-{k + 1}")):
                yield groups[k].title or "All scenarios", pictures

    def _across(self, group: ranges.Group, name: str) -> Iterator[Picture]:
        at = {"scenario": group.positions, "n": [-1]}
        summary, methods = self.results.summary.isel(at), list(self.study.design.methods)
        for kind, trim in itertools.product(MEASURES_IN_RANGES, self.trims):
            targets = grids.having(kind, summary.sel(trim=trim), self.targets)
            if not targets or (trim and kind not in ("mse", "bias")):
                continue
            if kind == "mse" and len(methods) > 1:
                best = self.results.shown_best.isel(at).sel(trim=trim)
                figure = ranges.best_methods(best, methods, targets, group.scales)
                caption = f"Where a method is shown to have the lowest MSE, {trim_text(trim)}."
                yield self.picture(f"{name}-best-trim-{trim:g}", figure, caption)
            figure = ranges.against_parameters(summary.sel(trim=trim), targets, kind, group.scales)
            caption = f"The {grids.TITLES[kind]} against each parameter, {trim_text(trim)}."
            yield self.picture(f"{name}-{kind}-trim-{trim:g}", figure, caption)

    def _intervals(self, scenario: int, name: str) -> Iterator[Picture]:
        """The coverage and zip plots of one scenario, if any method gives intervals."""
        summary = self.results.summary.isel(scenario=scenario).sel(trim=0)
        targets = grids.having("coverage", summary, self.targets)
        if not targets:
            return
        caption = "Coverage of 95 % intervals, and the stated standard error over the actual one."
        yield self.picture(f"{name}-coverage", diagnostics.coverage(summary, targets), caption)
        sizes = (summary["used"].sel(measure="coverage") > 0).any("parameter").values.T
        cells = [(int(np.flatnonzero(own)[-1]), k) for k, own in enumerate(sizes) if own.any()]
        figure = diagnostics.zips(
            self.results.cube.isel(scenario=scenario), targets, cells[: diagnostics.MOST_ZIPS]
        )
        caption = (
            f"Zip plots of up to {diagnostics.MOST_ZIPS} methods, each at its largest size. "
            "Intervals that miss the truth are red, and should begin at the dashes."
        )
        yield self.picture(f"{name}-zip", figure, caption)

    def curves(self) -> Iterator[Picture]:
        for k in self.detailed:
            own = [s for s in self.results.curves if (s.scenario, s.n) == (k, self.study.sizes[-1])]
            if filters := [s.method for s in own if s.curve == TRUE_PATH]:
                caption = (
                    f"{scenario_text(self.study.scenarios[k])}, n = {own[0].n:g}. The first "
                    "replicate's true intensity in black, and each estimate with its band."
                )
                figure = curves.paths(self.results.stored, self.numbers[k], own[0].n, 0, filters)
                yield self.picture(f"scenario-{self.numbers[k]}-paths", figure, caption)
            own = sorted((s for s in own if s.method not in filters), key=lambda s: s.curve)
            for part in range(0, len(own), curves.MOST_PANELS):
                caption = (
                    f"{scenario_text(self.study.scenarios[k])}, n = {own[0].n:g}. The mean "
                    "estimate, the band between its quartiles, and the truth dashed."
                )
                name = f"scenario-{self.numbers[k]}-curves-{part // curves.MOST_PANELS + 1}"
                yield self.picture(name, curves.against_theory(own[part:]), caption)

    def details(self) -> Iterator[tuple[str, Sequence[Picture]]]:
        """The heading and the figures of each scenario that is shown in detail."""
        if not self.targets:
            return
        sizes = _spread(len(self.study.sizes), MOST_SIZES_IN_QQ)
        for k in self.detailed:
            summary, name = self.results.summary.isel(scenario=k), f"scenario-{self.numbers[k]}"
            slopes = " The dashed line has the slope that theory gives." if len(sizes) > 1 else ""
            pictures = [
                self.picture(
                    f"{name}-performance-trim-{trim:g}",
                    figures.performance(
                        summary.sel(trim=trim), self.targets, self.results.rates["expected"]
                    ),
                    f"Performance against the size n, {trim_text(trim)}.{slopes}",
                )
                for trim in self.trims
            ]
            quantiles = figures.normal_quantiles(
                self.results.cube.isel(scenario=k, n=sizes), self.targets
            )
            caption = (
                "Normal QQ plots of all estimates, centred by their median and scaled by their "
                "interquartile range. Normal estimates follow the dashed line."
            )
            pictures.append(self.picture(f"{name}-qq", quantiles, caption))
            pictures += self._intervals(k, name)
            values = scenario_text(self.study.scenarios[k])
            yield f"Scenario {self.numbers[k]}: {values}" if values else "All results", pictures


def write_report(
    results: Results, findings: Sequence[Finding], path: Path, *, run_plugins: bool
) -> list[str]:
    """Write a study's HTML report, and return the figures and tables that it put beside it.

    Without `run_plugins` no code stored in the cube runs, so a user's model has no sample.
    """
    report, study = _Report(results, path.parent), results.study
    can_simulate = run_plugins or all(m.is_built_in for m in study.design.models.values())
    errors, targets = curves.integrated_errors(results), grids.targets(results)
    tests = grids.rejections(results)
    with house_style():
        sample = report.sample() if can_simulate and study.imported is None else None
        ranking = report.ranking()
        overviews, details = list(report.overviews()), list(report.details())
        curve_pictures, loops = list(report.curves()), list(report.nested_loops())
        across = list(report.across_ranges())
    page = PAGES.get_template("report.html.j2").render(
        study=study,
        fits=int(results.counts.sum()),
        pending=results.pending,
        findings=findings,
        key=key(findings),
        anchors=report.anchors(),
        ranking=ranking,
        paragraph=report.design(),
        undrawn=len(targets) - len(report.targets),
        headline=report.table(headline(results)),
        scenarios=report.table(grids.scenarios(results, report.numbers)),
        outcomes=report.table(grids.outcomes(results)),
        failures=results.failures,
        performance=list(map(report.table, grids.performance(results, targets))),
        rates=list(map(report.table, grids.rates(results, targets))),
        verdicts=report.table(published.verdicts(results)) if study.published else None,
        published=[
            (
                t,
                list(map(report.table, published.side_by_side(results, k))),
                published.notes(results, k),
            )
            for k, t in enumerate(study.published)
        ],
        curves=curve_pictures,
        loops=loops,
        across=across,
        best_counts=report.table(ranges.best_counts(results, report.targets))
        if across and len(study.design.methods) > 1
        else None,
        planning=report.table(grids.planning(results)) if results.plans else None,
        in_brief=verdicts.in_brief(results),
        in_words=verdicts.in_words(results),
        tallies=list(verdicts.tallies(results)),
        rules=verdicts.RULES,
        dominated=list(verdicts.dominance_warnings(results)),
        curve_errors=report.table(errors) if errors.rows else None,
        rejections=report.table(tests) if tests.rows else None,
        cautions=study.cautions + results.doubts,
        timing=report.table(grids.timing(results)),
        sample=sample,
        overviews=overviews,
        details=details,
        history=results.cube.attrs["history"],
        most_rows=MOST_ROWS_ON_PAGE,
    )
    report.remove_outdated()
    write_text(path, page)
    return report.written
