"""The recorded pins: one JSON file for each built-in, in `recorded/`."""

import json
import re
from collections import defaultdict
from pathlib import Path

RECORDED = Path(__file__).with_name("recorded")


def subject_of(pin):
    """The built-in that a pin holds, such as "model thomas"."""
    return next(iter(pin["revisions"]))


def read(folder=RECORDED):
    pins = {}
    for file in sorted(folder.glob("*/*.json")):
        pins |= json.loads(file.read_text())
    return pins


def write(pins, folder=RECORDED):
    by_subject = defaultdict(dict)
    for case, pin in sorted(pins.items()):
        by_subject[subject_of(pin)][case] = pin
    for subject, own in by_subject.items():
        kind, name = subject.split()
        file = folder / f"{kind}s" / f"{name}.json"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(_with_lists_on_one_line(json.dumps(own, indent=1)) + "\n")


def _with_lists_on_one_line(text):
    return re.sub(r"\[[^][]*\]", lambda found: json.dumps(json.loads(found[0])), text)
