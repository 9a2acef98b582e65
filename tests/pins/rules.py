"""How fresh results may differ from the recorded ones."""

import math
from typing import NamedTuple

from pins.ledger import subject_of

TOLERANCE = 1e-5
"""Searches and finite differences magnify a processor's rounding to about 1e-6 in these cases."""
TOLERANCE_OF_INTERVALS = 3e-4
"""Rounds of simulation, each steered by the last, magnify it further, to about 3e-5."""
RECORD = "run `make record-results`"


class Finding(NamedTuple):
    case: str
    remedy: str
    detail: str = ""
    to_record: dict | None = None
    """The pin that settles it, unless recording is refused."""


def tolerance_of(key):
    return TOLERANCE_OF_INTERVALS if key.endswith(" interval") else TOLERANCE


def _is_close(old, new, floor, tolerance):
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance * floor)
    return old == new


def difference(old, new):
    """The first of a pin's values that has changed, in words, or the empty string."""
    for key in old["values"] | new["values"]:
        was, now = old["values"].get(key, []), new["values"].get(key, [])
        if len(was) != len(now):
            return f"{key} had {len(was)} values, and now has {len(now)}"
        # Covariances, and a curve's first values, can be zero but for rounding.
        largest = max(abs(value) if isinstance(value, float) else 0 for value in was)
        floor = largest if key == "covariance" else 1e-4 * largest
        for k, (before, after) in enumerate(zip(was, now, strict=True)):
            if not _is_close(before, after, floor, tolerance_of(key)):
                return f"{key}[{k}] was {before}, and is now {after}"
    return ""


def _suspects(case, recorded, fresh):
    """The simulated model if its patterns have changed, and otherwise all that the fit used."""
    patterns = f"{case.rpartition('/')[0]}/pattern"
    if patterns in recorded and difference(recorded[patterns], fresh[patterns]):
        return subject_of(fresh[patterns])
    subject, *models = fresh[case]["revisions"]
    return f"{subject} (or of the {' or '.join(models)}, if that changed)" if models else subject


def _judge(case, recorded, fresh):
    if case not in fresh:
        return Finding(case, "no study has these cases: restore them, or delete their pins")
    if case not in recorded:
        return Finding(case, f"these cases are new: {RECORD}", to_record=fresh[case])

    old, new = recorded[case], fresh[case]
    was, now, changed = old["revisions"], new["revisions"], difference(old, new)
    if was.keys() != now.keys():
        return Finding(case, "these cases now use other built-ins: give them new labels")
    if lowered := [name for name in was if now[name] < was[name]]:
        detail = f"recorded under {was[lowered[0]]}, and now at {now[lowered[0]]}"
        return Finding(case, f"the revision of the {lowered[0]} must not go down", detail)
    if raised := [name for name in was if now[name] > was[name]]:
        # Values that agree stay as they are, so that the diff shows only what has changed.
        pin = new if changed else old | {"revisions": now}
        return Finding(case, f"the {raised[0]} has a new revision: {RECORD}", changed, pin)
    if changed:
        remedy = (
            f"raise the revision of the {_suspects(case, recorded, fresh)}, with a "
            f"`revision_reach` that takes in these cases or with none, and then {RECORD}"
        )
        return Finding(case, remedy, changed)
    return None


def compare(recorded, fresh):
    findings = (_judge(case, recorded, fresh) for case in sorted(recorded | fresh))
    return [finding for finding in findings if finding is not None]


def describe(findings, most=5):
    """Each remedy once, with the first of the cases that call for it."""
    lines = []
    for remedy in dict.fromkeys(finding.remedy for finding in findings):
        own = [finding for finding in findings if finding.remedy == remedy]
        lines.append(f"{remedy[0].upper()}{remedy[1:]}.")
        lines += [f"    {finding.case}  {finding.detail}".rstrip() for finding in own[:most]]
        if len(own) > most:
            lines.append(f"    and {len(own) - most} more")
    return "\n".join(lines)
