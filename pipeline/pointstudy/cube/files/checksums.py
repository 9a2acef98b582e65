"""The list of a cube's files with their checksums, and the order in which a save changes them.

The list is kept twice. A save writes the first copy, then the values, then what vouches for the
values (`stage_of`), and last the second copy. So between saves each copy backs the other up. During
a save, or after a kill, they say which two contents each changing file may have.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pointstudy.cube.files.storage import Storage

METADATA = "zarr.json"
"""Every group and array has one. That of the root holds the manifest."""
GROUP = "file-checks"
COPIES = (f"{GROUP}/first/{METADATA}", f"{GROUP}/second/{METADATA}")
SPARE = f"{GROUP}/spare/{METADATA}"
"""Holds the text of all other metadata."""
STAGES = VALUES, STATUSES, MANIFEST = range(3)


def stage_of(key: str) -> int:
    """The stage of a save at which a file is written.

    A status says that a fit's values are there, and the manifest that the arrays are.
    """
    if key == METADATA:
        return MANIFEST
    return STATUSES if key == SPARE or key.startswith("status/c") else VALUES


def checksum(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()[:16]


def group_text(**attributes: Any) -> bytes:
    """The metadata of a zarr group, a form that other tools pass over and copy along."""
    return json.dumps({"zarr_format": 3, "node_type": "group", "attributes": attributes}).encode()


@dataclass(frozen=True)
class Listing:
    """One copy of the list."""

    save: int
    """Counts the saves, from 1."""
    files: Mapping[str, str]

    def text(self) -> bytes:
        own = checksum(json.dumps([self.save, self.files]).encode())
        return group_text(save=self.save, files=self.files, checksum=own)

    @classmethod
    def read(cls, content: bytes | None) -> "Listing | None":
        """Parse one copy of the list. Returns None if it is lost or damaged."""
        try:
            attributes = json.loads(content or b"")["attributes"]
            listing = cls(attributes["save"], attributes["files"])
        except (ValueError, KeyError, TypeError):
            return None
        return listing if listing.text() == content else None

    def after(self, changes: Mapping[str, str | None]) -> "Listing":
        """The list of the next save. A checksum of None removes its file."""
        files = {key: own for key, own in {**self.files, **changes}.items() if own is not None}
        return Listing(self.save + 1, files)


@dataclass(frozen=True)
class Checksums:
    """What the two copies say together."""

    latest: Listing
    before: Mapping[str, str | None] = field(default_factory=dict)
    """The files that an unfinished save may not have reached, with their old checksums."""
    behind: str | None = None
    """The copy that differs from `latest`."""
    copy_is_damaged: bool = False

    def accept(self, key: str, content: bytes | None) -> bool:
        """Whether a file may have this content."""
        own = checksum(content)
        return own == self.latest.files.get(key) or (key in self.before and own == self.before[key])


def read_checksums(storage: Storage) -> Checksums | None:
    """Read both copies of the list. Returns None if neither can be read."""
    contents = [storage.read(key) for key in COPIES]
    while True:
        found = _combined(storage, contents)
        if found is not None and not found.copy_is_damaged:
            return found
        # A writer may have moved on between the two reads.
        earlier, contents = contents, [storage.read(key) for key in COPIES]
        if contents == earlier:
            return found


def _combined(storage: Storage, contents: list[bytes | None]) -> Checksums | None:
    read = {key: Listing.read(content) for key, content in zip(COPIES, contents, strict=True)}
    sound = [(key, listing) for key, listing in read.items() if listing is not None]
    if not sound:
        return None
    if len(sound) == 1:
        only, other = sound[0][1], next(key for key in COPIES if read[key] is None)
        in_first_save = only.save == 1 and contents[1] is None
        if in_first_save and checksum(storage.read(METADATA)) != only.files.get(METADATA):
            return None  # the list counts from when the manifest is written
        return Checksums(only, behind=other, copy_is_damaged=not in_first_save)
    (old_key, old), (new_key, new) = sorted(sound, key=lambda copy: copy[1].save)
    if old == new:
        return Checksums(new)
    if old.save + 1 == new.save:
        return Checksums(new, _not_reached(storage, old, new), behind=old_key)
    # One of them is from long ago, or from another cube.
    manifest = checksum(storage.read(METADATA))
    if old.files.get(METADATA) == manifest != new.files.get(METADATA):
        return Checksums(old, behind=new_key, copy_is_damaged=True)
    return Checksums(new, behind=old_key, copy_is_damaged=True)


def _not_reached(storage: Storage, old: Listing, new: Listing) -> dict[str, str | None]:
    """The old checksums of the files that an unfinished save may not have written yet.

    Once a status is new, an old value beside it is damage, as from a copy made in mid-save.
    """
    changing = [key for key in {*old.files, *new.files} if old.files.get(key) != new.files.get(key)]
    begun = (
        stage_of(key)
        for key in changing
        if stage_of(key) > VALUES and checksum(storage.read(key)) == new.files.get(key)
    )
    reached = max(begun, default=VALUES)
    return {key: old.files.get(key) for key in changing if stage_of(key) >= reached}
