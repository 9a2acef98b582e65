"""Filling one study's cube, a window size at a time."""

import threading

from pointstudy.analysis.precision import next_round
from pointstudy.runner import setbacks
from pointstudy.runner.batch import Stretch
from pointstudy.runner.cluster import Cluster
from pointstudy.runner.dispatch import Dispatcher, pending_stretches
from pointstudy.runner.progress import Meter, plain_console
from pointstudy.workflow.outputs import load_ahead
from pointstudy.workflow.study_run import StudyRun
from pointstudy.workflow.upgrade import checked_plan


class Simulation:
    """Computes the fits that one study's cube lacks, and stores them.

    Making one checks the cube, mends it, and grows it. The caller holds its lock.
    """

    def __init__(self, run: StudyRun, cluster: Cluster, stop: threading.Event) -> None:
        self._name = run.study.name
        self._meter = Meter(self._name, plain_console(stderr=True))
        checking = Meter(self._name, plain_console(stderr=True))
        survey = run.survey()
        plan = checked_plan(
            run, survey, checking, lambda to: Dispatcher(cluster, to, checking, stop)
        )
        self._writer = run.open_writer(survey._replace(plan=plan), self._meter.say)
        for caution in plan.manifest.study.cautions_of_cube:
            self._meter.say(caution)
        if self._writer.retried:
            self._meter.say(f"trying {self._writer.retried:,} failed fit(s) again")
        self._dispatcher = Dispatcher(cluster, self._writer, self._meter, stop, load_ahead)
        self._setbacks: list[setbacks.Setback] = []
        self.had_work = False
        # All that is pending is found now, so that the time left covers the whole study.
        self._pending = {size: self._find(size) for size in plan.manifest.positions()["n"]}

    def _find(self, size: int) -> list[Stretch]:
        stretches = pending_stretches(self._writer, size)
        self._meter.expect(stretches)
        self.had_work |= bool(stretches)
        return stretches

    def fill(self, n: float) -> None:
        """Compute the pending fits at one window size, and any that `precision` then asks for."""
        size = self._writer.manifest.sizes.index(n)
        waiting = {size: self._pending.pop(size)}
        while waiting:
            for at, stretches in waiting.items():
                self._setbacks += self._dispatcher.run(at, stretches)
            # With fits lacking, `precision` might not decide as it would in an unbroken run.
            more = {} if self._setbacks else next_round(self._writer.cube, size)
            if more:
                self._writer.extend(more)
            waiting = {at: self._find(at) for at in sorted({at for _, at, _ in more})}
        self._meter.finish(n)

    def problem(self) -> str:
        """Say which fits machines failed at. Empty if every fit that was tried is stored."""
        if not self._setbacks:
            return ""
        count = sum(setback.stretch.fits for setback in self._setbacks)
        causes = setbacks.describe(self._setbacks, self._writer.manifest)
        return (
            f"{self._name}: {count:,} fit(s) are still pending, because the machine failed and not "
            f"the method: {causes}. The tables are partial. Mend the cause, and the same command "
            "tries those fits again"
        )
