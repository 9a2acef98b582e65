"""Which study a folder's parts are of, and what is wrong with those that leave fits lacking."""

import hashlib
from collections import Counter, defaultdict
from pathlib import Path

from pointstudy.cube.files.checksums import METADATA
from pointstudy.cube.files.location import Location
from pointstudy.cube.manifest import method_changes, pattern_changes
from pointstudy.cube.parts.journal import PARTS, Heading, Journal
from pointstudy.cube.parts.share import Part, parts_text
from pointstudy.cube.parts.stock import Stock, journal_paths, other_versions, read_journals
from pointstudy.cube.reader import StoredCube
from pointstudy.errors import InputError
from pointstudy.study.resolved import Study
from pointstudy.workflow.lacking import Counts, count_lacking
from pointstudy.workflow.study_run import StudyRun


def manifest_digest(location: Location) -> str:
    """What ties a part's --recompute to the cube that was there when it was given."""
    with location.guard("read"):
        return hashlib.sha256(location.storage().read(METADATA) or b"").hexdigest()


def design_changes(old: Study, new: Study) -> str:
    """Describe what keeps the results of one study from being those of another."""
    changes = list(pattern_changes(old, old.design.models, old.scenarios, new))
    for label, entry in old.design.methods.items():
        changes += method_changes(label, entry, new.design.methods.get(label, entry))
    return "; ".join(changes)


def run_to_merge(folder: Path) -> tuple[StudyRun, int | None]:
    """The run that merges a study's folder, and into how many parts it was last split.

    It raises, before anything is written, unless the parts agree with each other and the cube.
    """
    journals = read_journals(journal_paths(folder), lambda _: False)
    latest = {each.heading.part: each.heading for each in reversed(journals) if each.heading}
    if not latest:
        if (stored := StoredCube.open_if_any(Location.for_output(folder))) is not None:
            return StudyRun(stored.manifest.study, folder), None
        if journals:
            names = ", ".join(sorted({each.path.parent.name for each in journals}))
            raise InputError(f"{folder / PARTS}: nothing can be read of {names}; run them again")
        raise InputError(f"{folder}: no parts here; give a study's folder, such as results/NAME")
    newest = max(latest.values(), key=lambda heading: heading.started)
    _require_agreement(folder, latest, newest)
    run = StudyRun(newest.study, folder, newest.store)
    digest = manifest_digest(run.location)
    run.recompute = any(
        heading.replaces == digest and heading.study_text == newest.study_text
        for heading in latest.values()
    )
    stored = None if run.recompute else StoredCube.open_if_any(run.location)
    if stored is not None and (changes := design_changes(stored.manifest.study, newest.study)):
        raise InputError(
            f"{folder}: the cube is of another design than {parts_text(latest)}: {changes}. "
            "Nothing was changed. Run the parts again with the cube's design, or with "
            "--recompute to replace its results"
        )
    return run, newest.part.total


def _require_agreement(folder: Path, latest: dict[Part, Heading], newest: Heading) -> None:
    """The last split's parts must be of one study file, and older splits of the same design."""
    total = newest.part.total
    texts = Counter(heading.study_text for part, heading in latest.items() if part.total == total)
    usual = max(texts, key=lambda text: (texts[text], text == newest.study_text))
    agreeing = [part for part, heading in latest.items() if heading.study_text == usual]
    study, complaints = latest[agreeing[0]].study, defaultdict(list)
    for part, heading in latest.items():
        if heading.study_text == usual or (part.total != total and newest.replaces is not None):
            continue
        if changes := design_changes(study, heading.study):
            complaints[f"another design ({changes})"].append(part)
        elif heading.study.design.outside_versions != study.design.outside_versions:
            complaints["other versions of R or its packages"].append(part)
        elif part.total == total:
            complaints["another version of the study file, or other options"].append(part)
    if complaints:
        named = "; ".join(f"{parts_text(own)} ran with {why}" for why, own in complaints.items())
        raise InputError(
            f"{folder}: unlike {parts_text(agreeing)}, {named}. Nothing was changed. Run the parts "
            "that are out of date again, which computes only what they lack, or move their "
            f"folders out of {folder / PARTS}"
        )


def parts_status(folder: Path) -> list[str]:
    """Say how far the parts in a study's folder are. It is empty if there are none."""
    if not journal_paths(folder):
        return []
    try:
        run, total = run_to_merge(folder)
        survey = run.survey()
    except InputError as error:
        return [f"The parts cannot be merged: {error}"]
    stock, wanted = Stock(folder, survey.plan), int(survey.plan.manifest.wanted().sum())
    lacking = count_lacking(survey, stock, total or 1)
    done = wanted - sum(lacking.values())
    return [
        f"{run.study.name}: with what the parts hold, {done:,} of {wanted:,} fits are computed",
        describe_lacking(lacking, total or 1, stock.journals) or "They are ready to merge.",
    ]


def describe_lacking(lacking: Counts, total: int, journals: list[Journal]) -> str:
    """Name each part that leaves fits lacking, with the cause."""
    by_folder, by_cause = defaultdict(list), defaultdict(list)
    for journal in journals:
        by_folder[journal.path.parent.name].append(journal)
    for number in sorted({number for _, number in lacking}):
        part = Part(number, total)
        by_cause[_cause(by_folder[part.name])].append(part)
    return "; ".join(
        f"{parts_text(parts)} {'is' if len(parts) == 1 else 'are'} {cause}"
        for cause, parts in by_cause.items()
    )


def _cause(journals: list[Journal]) -> str:
    if not journals:
        return "missing"
    if any(journal.damage for journal in journals):
        return "damaged"
    if (heading := journals[0].heading) and (versions := other_versions(heading, heading.study)):
        return f"from other versions ({versions})"
    return "unfinished, or still running" if journals[0].is_open else "unfinished"
