"""Filling one study's cube, from the cluster and from what parts have computed."""

import threading

from pointstudy.analysis.precision import Round, next_round
from pointstudy.cube.integrity.damage import Damage
from pointstudy.cube.manifest import Plan
from pointstudy.cube.parts.journal import Journal
from pointstudy.cube.parts.stock import Stock
from pointstudy.runner import setbacks
from pointstudy.runner.batch import Stretch
from pointstudy.runner.cluster import Cluster
from pointstudy.runner.dispatch import Dispatcher, pending_stretches
from pointstudy.runner.progress import Meter, plain_console
from pointstudy.workflow.lacking import Counts, Survey, count_lacking
from pointstudy.workflow.outputs import load_ahead
from pointstudy.workflow.study_run import StudyRun
from pointstudy.workflow.upgrade import checked_survey


class Simulation:
    """Computes the fits that one study's cube lacks, and stores them.

    Making one checks the cube, mends it, grows it, and stores what parts hold. The caller holds
    its lock.
    """

    def __init__(self, run: StudyRun, cluster: Cluster, stop: threading.Event) -> None:
        self._run = run
        self._meter = Meter(run.study.name, plain_console(stderr=True))
        survey = checked_survey(run, cluster, stop)
        self._writer = run.open_writer(survey, self._meter.say)
        for caution in survey.plan.manifest.study.cautions_of_cube:
            self._meter.say(caution)
        if self._writer.retried:
            self._meter.say(f"trying {self._writer.retried:,} failed fit(s) again")
        self._stock = Stock(run.folder, survey.plan)
        self.journals: list[Journal] = self._stock.journals
        for journal in self.journals:
            if journal.damage and not journal.is_set_aside:
                self._meter.say(f"{journal.path.parent} is damaged: {journal.damage}")
        self._take_from_parts()
        self._dispatcher = Dispatcher(cluster, self._writer, self._meter, stop, load_ahead)
        self._setbacks: list[setbacks.Setback] = []
        self.had_work = self.was_extended = False
        # All that is pending is found now, so that the time left covers the whole study.
        manifest = self._writer.manifest
        self._sizes, self._filled = manifest.positions()["n"], set[int]()
        own = [size for size in self._sizes if run.only_n in (None, manifest.sizes[size])]
        self._pending = {size: self._find(size) for size in own}

    @property
    def edition(self) -> str:
        return self._writer.manifest.edition

    def _take_from_parts(self) -> None:
        if count := self._stock.hand_over(self._writer):
            self._meter.say(f"stored {count:,} fit(s) from the parts")

    def _find(self, size: int) -> list[Stretch]:
        stretches = pending_stretches(self._writer, size)
        self._meter.expect(stretches)
        self.had_work |= bool(stretches)
        return stretches

    def _extend(self, more: Round) -> None:
        self._writer.extend(more)
        self._take_from_parts()

    def fill(self, n: float) -> None:
        """Compute the pending fits at one window size, and any that `precision` then asks for."""
        size = self._writer.manifest.sizes.index(n)
        waiting = {size: self._pending.pop(size)}
        while waiting:
            for at, stretches in waiting.items():
                self._setbacks += self._dispatcher.run(at, stretches)
            more = self._next_round(size)
            if more:
                self._extend(more)
            waiting = {at: self._find(at) for at in sorted({at for _, at, _ in more})}
        self._filled.add(size)
        self._meter.finish(n)

    def _next_round(self, size: int) -> Round:
        """With fits lacking, `precision` might not decide as it would in an unbroken run."""
        if self._setbacks or self._run.study.precision is None:
            return {}
        so_far = self._sizes[: self._sizes.index(size) + 1]
        if any(pending_stretches(self._writer, at) for at in so_far):  # another job left them
            return {}
        return next_round(self._writer.cube, size)

    def conclude(self, parts: int) -> Counts:
        """Ask for the next round of `precision`, if one is due, and count what the cube lacks.

        The journals of the parts are cleared away whenever a round is complete.
        """
        if lacking := self._count_lacking(parts):
            return lacking
        while not lacking:
            more: Round = {}
            for size in set(self._sizes) - self._filled:
                more |= next_round(self._writer.cube, size)
            if not more:
                break
            self._extend(more)
            self.was_extended, lacking = True, self._count_lacking(parts)
        if kept := self._stock.retire(self._writer.manifest.wanted()):
            self._meter.say(
                f"{len(kept):,} file(s) of parts hold fits that this version of the study does not "
                f"use. They are kept in {kept[0].parent}, where a run that needs them finds them"
            )
        return lacking

    def _count_lacking(self, parts: int) -> Counts:
        survey = Survey(self._writer.cube, Plan(self._writer.manifest), Damage())
        return count_lacking(survey, None, parts)

    def problem(self) -> str:
        """Say which fits machines failed at. Empty if every fit that was tried is stored."""
        return setbacks.still_pending(self._setbacks, self._writer.manifest)
