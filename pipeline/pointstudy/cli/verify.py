"""What `verify` does and prints."""

import sys
from collections.abc import Iterator

from pointstudy.cube import history
from pointstudy.cube.files.store import Damaged
from pointstudy.cube.integrity.damage import find_damage
from pointstudy.cube.integrity.damage_text import cell_lines
from pointstudy.cube.opening import find_cube
from pointstudy.cube.reader import StoredCube
from pointstudy.errors import RunError
from pointstudy.version import NUMERICAL

_UNSEEN = "a chunk that was altered or swapped and still makes sense would not show"


def _origins(stored: StoredCube) -> Iterator[str]:
    """Lines that say which versions of the software computed the stored fits."""
    entries, unchecked = history.entries(stored), 0
    for position, count in sorted(history.count_fits(stored).items()):
        entry = {} if position == history.UNKNOWN else entries[position]
        if entry:
            known = entry["versions"]
            names = [name for name in ("pointstudy", *NUMERICAL, "R") if name in known]
            versions = ", ".join(f"{name} {known[name]}" for name in names)
            yield f"{count:,} fits by {versions}, from {entry['since']} on"
        else:
            yield f"{count:,} fits by one of several versions; format 1 did not record which"
        if "format_version" not in entry:
            unchecked += count
    if unchecked and stored.has_checksums:
        yield f"{unchecked:,} of them were stored in format 1. Before its conversion, {_UNSEEN}."


def verify_cube(folder: str) -> None:
    """Check a cube for damage, and print what is found. The cube is not changed."""
    try:
        stored = find_cube(folder)
        damage = find_damage(stored)
    except Damaged as error:
        raise RunError(str(error)) from None
    address = stored.location.address
    if not damage.findings:
        if stored.has_checksums:
            print(f"{address}: all {len(stored.files.names()):,} files match their checksums.")
        else:
            print(f"{address}: no damage found. Format 1 has no checksums, so {_UNSEEN}.")
        with stored.location.guard("read"):
            for line in _origins(stored):
                print(line)
        return
    print("Files:")
    for finding in damage.findings:
        print(f"  {finding}")
    if damage.fits:
        print("Cells:")
        for line in cell_lines(damage, stored.manifest):
            print(f"  {line}")
    state = "is" if any(each.is_certain for each in damage.findings) else "seems to be"
    remedy = f"recompute those {damage.count:,} fits" if damage.fits else "mend it"
    sys.stdout.flush()
    if (origin := stored.manifest.study.imported) is not None:
        raise RunError(f"{address} {state} damaged. Import {origin.file} again to mend it")
    raise RunError(f"{address} {state} damaged. Run the study again to {remedy}")
