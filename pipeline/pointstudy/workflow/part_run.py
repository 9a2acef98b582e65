"""Computing one part of a study into a journal of its own. The cube is only read."""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator

from pointstudy import version
from pointstudy.cube.parts.journal import Heading, JournalWriter
from pointstudy.cube.parts.share import Part, Split
from pointstudy.cube.parts.stock import Stock, other_versions
from pointstudy.errors import RunError
from pointstudy.runner import setbacks
from pointstudy.runner.batch import Stretch, stretches_of
from pointstudy.runner.cluster import Cluster
from pointstudy.runner.dispatch import Dispatcher
from pointstudy.runner.progress import Meter, plain_console
from pointstudy.workflow.lacking import Survey, lacking_fits
from pointstudy.workflow.merging import design_changes, manifest_digest
from pointstudy.workflow.study_run import StudyRun
from pointstudy.workflow.upgrade import checked_survey


def compute_part(run: StudyRun, part: Part, cluster: Cluster, stop: threading.Event) -> int:
    """Compute the fits of a part's share that nothing holds yet, and return how many there were."""
    meter = Meter(f"{run.study.name}, part {part}", plain_console(stderr=True))
    replaces = manifest_digest(run.location) if run.recompute else None
    survey = checked_survey(run, cluster, stop)
    manifest = survey.plan.manifest
    heading = Heading(
        part=part,
        study=manifest.study,
        versions=version.numerical(),
        started=time.time(),
        retry_failed=run.retry_failed,
        replaces=replaces,
        store=run.store,
    )
    pending = _share(run, survey, heading, meter)
    journal, left = JournalWriter(run.folder, heading, manifest), []
    try:
        dispatcher = Dispatcher(cluster, journal, meter, stop)
        for size in sorted(pending, key=manifest.sizes.__getitem__):
            left += dispatcher.run(size, pending[size])
            meter.finish(manifest.sizes[size])
    finally:
        journal.close()
    if left:
        raise RunError(setbacks.still_pending(left, manifest))
    return sum(stretch.fits for stretches in pending.values() for stretch in stretches)


def _share(
    run: StudyRun, survey: Survey, heading: Heading, meter: Meter
) -> dict[int, list[Stretch]]:
    """By size, the part's fits that neither the cube nor a journal holds."""
    part, manifest = heading.part, survey.plan.manifest

    def may_overlap(other: Heading) -> bool:
        is_sibling = other.part.total == part.total and other.study_text == heading.study_text
        return other.part == part or not is_sibling

    stock = Stock(run.folder, survey.plan, may_overlap)
    for line in dict.fromkeys(_cautions(stock, heading)):
        meter.say(line)
    split, pending = Split(manifest, part.total), defaultdict(list)
    for scenario, size, lacking in lacking_fits(survey, stock):
        lacking &= split.owners(scenario, size, lacking.shape[1]) == part.number
        for stretch in stretches_of(manifest, scenario, size, lacking):
            pending[size].append(stretch)
            meter.expect([stretch])
    return pending


def _cautions(stock: Stock, heading: Heading) -> Iterator[str]:
    """Say which earlier results of parts cannot be used, and so are computed again."""
    for journal in stock.journals:
        if journal.is_set_aside:
            continue
        if journal.damage:
            yield f"{journal.path.parent} is damaged: {journal.damage}; what it lost is lacking"
        if journal.heading is None:
            continue
        if changes := design_changes(journal.heading.study, heading.study):
            yield f"earlier parts are from another design, and are left as they are: {changes}"
        elif versions := other_versions(journal.heading, heading.study):
            yield f"earlier parts were computed with {versions}, and are left as they are"
