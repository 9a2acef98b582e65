"""Which method is the best for a parameter, by how much, and whether that is shown."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
import xarray as xr

from pointstudy.analysis.ranking import MOST_FAILED, UNDECIDED
from pointstudy.analysis.results import Results
from pointstudy.arrays import Flags, Ints
from pointstudy.phrases import agreeing, listed
from pointstudy.report.findings.wording import Finding, share, span
from pointstudy.report.grids import Target, trim_text, varying
from pointstudy.study.resolved import scenario_text

_MOST_RATIOS_TOLD = 4
_MOST_KEYS_TOLD = 3


class Contest:
    """The methods that estimate one parameter, in each scenario at one size.

    That is the scenario's largest size that has the most of them. The arrays are by method and
    scenario, and come from all estimates, untrimmed.
    """

    def __init__(self, results: Results, target: Target) -> None:
        self.results, self.target, self.study = results, target, results.study
        self.labels = np.array(list(self.study.design.methods), object)
        ranking = results.ranking.sel(parameter=target.name)
        entrants = ranking["has_mse"].sel(trim=0).sum("method").transpose("scenario", "n").values
        positions = entrants.shape[1] - 1 - entrants[:, ::-1].argmax(axis=1)
        self._at = xr.Variable("scenario", positions)
        self.sizes = [self.study.sizes[k] for k in np.unique(positions[entrants.any(axis=1)])]
        self.by_trim = self.at_its_sizes(ranking)
        self.ranking = self.by_trim.sel(trim=0).transpose("method", "scenario")
        self.has_mse: Flags = self.ranking["has_mse"].values
        self.best: Ints = self.ranking["best"].values
        self.is_compared: Flags = self.has_mse.sum(axis=0) > 1
        self.is_open: Flags = self.is_compared & (self.best == UNDECIDED)
        self.is_behind: Flags = self.ranking["is_behind"].values
        self.is_leader: Flags = np.indices(self.has_mse.shape)[0] == self.ranking["leader"].values
        self.fails_often: Flags = self.ranking["fails_often"].values
        in_the_way = self.has_mse & ~self.is_behind & ~self.is_leader & self.is_open
        self.is_tied: Flags = in_the_way & ~self.fails_often
        self.is_unproven: Flags = in_the_way & self.fails_often

    def at_its_sizes(self, table: xr.Dataset) -> xr.Dataset:
        return table.isel(n=self._at)

    @property
    def size_text(self) -> str:
        """The sizes in words, or nothing if the study has only one."""
        if len(self.study.sizes) == 1:
            return ""
        return f"n = {listed((f'{n:g}' for n in self.sizes), 'or', _MOST_KEYS_TOLD)}"

    def needed(self) -> Iterator[float]:
        """For each scenario with a tie, the replicates that would end it.

        That is NaN if the lead is too slight to tell, and infinite if a method fits fewer.
        """
        needed = self.ranking["needed"].values
        for scenario in np.flatnonzero(self.is_tied.any(axis=0)):
            count = float(needed[self.is_tied[:, scenario], scenario].max())
            in_tie = self.labels[(self.is_tied | self.is_leader)[:, scenario]]
            limits = [self.study.design.methods[label].only_first or math.inf for label in in_tie]
            yield math.inf if count > min(limits) else count

    def _named(self, flags: Flags) -> list[str]:
        return list(self.labels[flags.any(axis=1) if flags.ndim == 2 else flags])

    def _ratios(self, chosen: Flags) -> str:
        own = (self.ranking[name].values[chosen] for name in ("ratio", "mcse", "is_dominated"))
        return span(*own, unknown="an unknown number of")

    def _among(self, count: int) -> str:
        """In how many of the scenarios that compare methods something holds."""
        words = share(count, int(self.is_compared.sum()), "scenario")
        if self.is_compared.all():
            return words
        return f"{words or ' in the one scenario'} with several methods"

    def _where(self, scenarios: Flags) -> str:
        """Name a lone scenario, if it is one of several and few values define it."""
        keys = varying(self.results)
        if scenarios.sum() != 1 or not 0 < len(keys) <= _MOST_KEYS_TOLD:
            return ""
        values = self.study.scenarios[int(scenarios.argmax())]
        return f" ({scenario_text({key: values[key] for key in keys if key in values})})"

    def _winners(self) -> Iterator[str]:
        wins, total = Counter(self.best[self.best >= 0].tolist()), int(self.is_compared.sum())
        if not wins:
            return
        (first, count), *others = wins.most_common()
        parts = [
            f"{self.labels[first]} is shown to have the lowest MSE"
            f"{self._among(count)}{self._where(self.best == first)}",
            *(f"{self.labels[k]} in {own:,}{self._where(self.best == k)}" for k, own in others),
        ]
        yield f"{listed(parts)}."
        if total > 1:
            ratios = np.where(self.is_behind, self.ranking["ratio"].values, np.inf)
            is_next = np.indices(ratios.shape)[0] == ratios.argmin(axis=0)
            margin = self._ratios(is_next & (self.best >= 0))
            yield f"The next lowest is {margin} times as large."

    def _tie(self, scenarios: Flags) -> str:
        tied, leading = self.is_tied & scenarios, self.is_leader & scenarios
        others, leaders, margin = self._named(tied), self._named(leading), self._ratios(tied)
        if len(leaders) == 1 and tied.sum() == len(others) * scenarios.sum():
            whose = agreeing(others, "whose MSE is", "whose MSEs are")
            is_same = (self.ranking["ratio"].values[tied] == 1).all()
            size = "the same where both succeed" if is_same else f"{margin} times as large"
            return f"{leaders[0]} is tied with {listed(others)}, {whose} {size}"
        names = listed(self._named(tied | leading))
        return f"there are ties among {names}, with MSEs of {margin} times the leader's"

    def _open(self) -> Iterator[str]:
        count = int(self.is_open.sum())
        if not count:
            return
        has_tie = np.asarray(self.is_tied.any(axis=0))
        reasons = [self._tie(has_tie)] if has_tie.any() else []
        is_unsound = self.is_leader & (self.fails_often | self.ranking["is_wild"].values)
        if names := self._named(is_unsound & self.is_open):
            reasons.append(
                f"{listed(names)} {agreeing(names, 'leads', 'lead')}, but with too many failed or "
                "wild fits to be relied on"
            )
        if names := self._named(self.is_unproven):
            leaders = self._named(self.is_leader & self.is_unproven.any(axis=0))
            reasons.append(
                f"{listed(names)} often {agreeing(names, 'fails', 'fail')}, and otherwise "
                f"{agreeing(names, 'has', 'have')} {self._ratios(self.is_unproven)} times the MSE "
                f"of {listed(leaders, 'or')}"
            )
        where = f"{self._among(count)}{self._where(self.is_open)}"
        start = f"In{where.removeprefix(' in')}, no" if where else "No"
        yield f"{start} method is shown to be the best: {'; '.join(reasons)}."

    def _usual_leader(self) -> Iterator[str]:
        leads = (self.is_leader & self.is_open).sum(axis=1)
        if np.count_nonzero(leads) > 1 and 2 * leads.max() > leads.sum():
            label = self.labels[leads.argmax()]
            yield f"{label} leads in {leads.max():,} of those, which may be chance."

    def _basis(self) -> Iterator[str]:
        if len(self.sizes) > 1:
            yield "Each scenario is judged at its own largest size."
        if self.ranking["is_on_a_part"].any():
            yield "Two methods are compared on the replicates in which both have an estimate."
        if names := self._named(self.ranking["is_on_other_patterns"].values):
            yield (
                f"The MSEs of {listed(names)} and of the leader come from partly different "
                "patterns, so their ratio may mislead."
            )

    def _losers(self) -> Iterator[str]:
        entered = self.has_mse & self.is_compared
        is_loser = entered.any(axis=1) & (self.is_behind == entered).all(axis=1)
        names = self._named(is_loser)
        if not names:
            return
        verb = agreeing(names, "is", "are")
        if self.is_compared.sum() > 1:
            yield f"{listed(names)} {verb} always shown to be behind."
            return
        chosen = self.is_behind & is_loser[:, None]
        ratios = self._ratios(chosen)
        if len(names) <= _MOST_RATIOS_TOLD:
            method = np.indices(chosen.shape)[0]
            ratios = listed(self._ratios(chosen & (method == k)) for k in np.flatnonzero(is_loser))
        yield f"{listed(names)} {verb} shown to be behind, with {ratios} times the leader's MSE."

    def _alone(self) -> Iterator[str]:
        """What is known where only one method gave estimates."""
        measure = self.target.measure("mse")
        at = {"parameter": self.target.name, "measure": measure, "trim": 0}
        table = self.at_its_sizes(self.results.summary.sel(at)).transpose("method", "scenario")
        is_alone = self.has_mse & ~self.is_compared
        for k in np.flatnonzero(is_alone.any(axis=1)):
            own = (table[name].values[k, is_alone[k]] for name in ("value", "mcse", "dominated_by"))
            where = share(int(is_alone[k].sum()), is_alone.shape[1], "scenario")
            what = "an MSE" if measure == "mse" else "a relative MSE"
            yield f"Only {self.labels[k]} gives estimates{where}, with {what} of {span(*own)}."

    def _left_out(self, ranked_elsewhere: set[str]) -> Iterator[str]:
        if names := self._named(self.fails_often & self.is_compared):
            where = " in some scenario" if self.is_compared.sum() > 1 else ""
            yield (
                f"{listed(names)} {agreeing(names, 'fails', 'fail')} in over "
                f"{100 * MOST_FAILED:g} % of the fits{where}, which rules out being the best."
            )
        reasons: dict[str, list[str]] = {}
        failed = self.results.failed.sel(parameter=self.target.name).isel(n=self._at)
        at = {"parameter": self.target.name, "measure": "mean", "trim": 0}
        estimated = self.results.summary["used"].sel(at).isel(n=self._at)
        for k in np.flatnonzero(~self.has_mse.any(axis=1)):
            label, entry = self.labels[k], self.study.design.methods[self.labels[k]]
            if self.target.name not in entry.expected_rates:
                reason = "no estimator of it" if label in ranked_elsewhere else ""
            elif not set(self.sizes) & set(entry.sizes):
                reason = "not run at this size"
            elif failed.isel(method=k).any():
                reason = "no fit gave an estimate"
            elif not estimated.isel(method=k).any():
                reason = "its fits return no such estimate"
            else:
                reason = "no estimate with a true value"
            reasons.setdefault(reason, []).append(label)
        if parts := [f"{listed(names)} ({reason})" for reason, names in reasons.items() if reason]:
            yield f"Not ranked: {'; '.join(parts)}."

    def _trimmed(self) -> Iterator[str]:
        """The winners after trimming, if any of them is a new one."""
        trim = float(self.by_trim["trim"].max())
        best = self.by_trim["best"].sel(trim=trim).values
        if set(best[best >= 0].tolist()) <= set(self.best.tolist()):
            return
        (first, count), *others = Counter(best[best >= 0].tolist()).most_common()
        where = self._among(count)
        parts = [f"{self.labels[first]} is shown to be the best{where}"]
        parts += [f"{self.labels[k]} in {own:,}" for k, own in others]
        yield f"With {trim_text(trim)}, {listed(parts)}."

    def finding(self, ranked_elsewhere: set[str]) -> Finding:
        """`ranked_elsewhere` are the methods that estimate any parameter with a true value."""
        sentences = [*self._winners(), *self._open(), *self._usual_leader(), *self._losers()]
        sentences += [*self._alone(), *self._left_out(ranked_elsewhere), *self._trimmed()]
        sentences += self._basis()
        size = self.size_text and f" at {self.size_text}"
        topic = "Best for" if self.is_compared.any() else "Estimating"
        if self.target.name in self.results.scores:
            topic = "By the score"
            sentences.append("Here the MSE is the mean square of the score.")
        return Finding(
            f"{topic} {self.target.name}{size}",
            sentences,
            "ranking" if self.is_compared.any() else "performance",
            (("parameter", self.target.name),),
        )
