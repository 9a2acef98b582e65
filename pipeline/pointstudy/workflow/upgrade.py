"""Going on with a cube under other versions, and only if they compute the same."""

import threading
from dataclasses import replace

from pointstudy.cube import history
from pointstudy.cube.integrity.damage import Damage
from pointstudy.cube.manifest import Plan, plan_afresh
from pointstudy.errors import InputError, RunError
from pointstudy.runner import setbacks
from pointstudy.runner.cluster import Cluster
from pointstudy.runner.dispatch import Dispatcher
from pointstudy.runner.progress import Meter, plain_console
from pointstudy.runner.spot_check import Comparison, choose_sample
from pointstudy.workflow.lacking import Survey
from pointstudy.workflow.study_run import StudyRun


def checked_survey(run: StudyRun, cluster: Cluster, stop: threading.Event) -> Survey:
    """Survey a study's cube, with a plan that allows for what other versions have stored."""
    survey = run.survey()
    plan = _checked_plan(run, survey, cluster, stop)
    return Survey(None, plan, Damage()) if plan.start_afresh else survey._replace(plan=plan)


def _checked_plan(run: StudyRun, survey: Survey, cluster: Cluster, stop: threading.Event) -> Plan:
    """Recompute a few fits that other versions stored, and return the plan to go on with.

    Nothing is written here, so a cube that is refused still suits the versions that made it.
    """
    stored, plan, damage = survey
    if stored is None:
        return plan
    meter = Meter(run.study.name, plain_console(stderr=True))
    versions = history.changes(stored, run.study) or "see `pointstudy verify`"
    if damage.count and not history.only_adds(stored, run.study):
        meter.say(
            f"the damaged fits were stored under other versions ({versions}), so those that "
            "replace them may differ"
        )
    sample = choose_sample(stored, plan, damage)
    if not sample:
        return plan
    meter.say(f"stored under other versions ({versions}); recomputing a few fits to compare")
    meter.expect([stretch for stretches in sample.values() for stretch in stretches])
    comparison = Comparison(stored, plan, damage)
    dispatcher = Dispatcher(cluster, comparison, meter, stop)
    left = [each for size, stretches in sample.items() for each in dispatcher.run(size, stretches)]

    asked = {label for stretches in sample.values() for each in stretches for label in each.labels}
    untried = [label for label in plan.manifest.labels if label in asked - set(comparison.compared)]
    if untried and left:
        raise RunError(
            f"{run.folder}: the stored fits of {_names(untried)} could not be compared with what "
            f"these versions compute: {setbacks.describe(left, plan.manifest)}. Nothing was changed"
        )
    doubted = [*sorted(comparison.different), *untried]
    if not doubted:
        meter.say(f"all {comparison.compared.total():,} match")
        return plan

    evidence = [
        f"{comparison.different[label]} of {comparison.compared[label]} recomputed fits of method "
        f"{label!r} differ"
        for label in sorted(comparison.different)
    ]
    evidence += [f"every recomputed fit of method {label!r} timed out" for label in untried]
    lost = f"the results of {_names(doubted)}"
    if comparison.patterns_differ:
        evidence.insert(0, "the simulated patterns are not the same")
        lost = "every stored result"
    if not stored.has_checksums:
        evidence.append("damage that format 1 cannot show would look the same")
    if not run.recompute:
        raise InputError(
            f"{run.folder}: the stored results were computed under other versions ({versions}), "
            f"and {'; '.join(evidence)}. Nothing was changed. Go back to those versions, keep "
            f"both by using another --out, or pass --recompute to replace {lost}"
        )
    meter.say(f"{'; '.join(evidence)}; replacing {lost}")
    if comparison.patterns_differ:
        return run.as_asked(plan_afresh(run.study))
    stale = {*plan.stale_methods, *map(plan.manifest.labels.index, doubted)}
    return replace(plan, stale_methods=tuple(sorted(stale)))


def _names(labels: list[str]) -> str:
    return ", ".join(map(repr, labels))
