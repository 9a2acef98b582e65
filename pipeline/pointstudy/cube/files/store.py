"""The zarr store of a cube. It checks each file that it reads, and writes only in whole saves."""

import asyncio
import json
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import suppress

from zarr.abc.store import ByteRequest, Store
from zarr.core.buffer import Buffer, BufferPrototype

from pointstudy.cube.files import checksums
from pointstudy.cube.files.checksums import COPIES, METADATA, SPARE, Checksums, Listing, checksum
from pointstudy.cube.files.location import Location
from pointstudy.cube.files.storage import Changes, for_each
from pointstudy.cube.integrity.findings import UNLISTED, chunk_of
from pointstudy.errors import InputError

_MOST_UNSAVED_BYTES = 2**26


class Damaged(InputError):
    """A cube does not hold what was written to it."""

    @classmethod
    def at(cls, location: Location, what: str) -> "Damaged":
        return cls(
            f"{location.address} is damaged: {what}. `pointstudy verify` names the cells, and "
            "running the study again recomputes them"
        )


class CheckedFiles:
    """A cube's files, each held against its checksum when it is read.

    Without checksums, as in format 1 or in a cube that is being made, files pass as they are.
    """

    def __init__(self, location: Location) -> None:
        self.location, self.storage = location, location.storage()
        self.checksums: Checksums | None = checksums.read_checksums(self.storage)
        self.lost: set[str] = set()
        """Files that are known to be damaged, and now read as absent."""

    def examine(self, key: str) -> tuple[bytes | None, str | None]:
        """A file's content, and what is wrong with it."""
        known = self.checksums
        while True:
            content = self.storage.read(key)
            if known is None or known.accept(key, content):
                return content, None
            # It is damage only if no writer has moved on meanwhile.
            latest = checksums.read_checksums(self.storage)
            if latest is None or latest == known:
                return content, _problem(key, content, known)
            known = self.checksums = latest

    def spare(self, key: str) -> bytes | None:
        """The spare copy of some metadata, if it is sound."""
        if self.checksums is None or not key.endswith(METADATA):
            return None
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            content = json.loads(self.storage.read(SPARE) or b"")["attributes"][key].encode()
            return content if self.checksums.accept(key, content) else None
        return None

    def read(self, key: str) -> bytes | None:
        if key in self.lost:
            return None
        content, problem = self.examine(key)
        if problem is not None and (content := self.spare(key)) is None:
            raise Damaged.at(self.location, f"{key} {problem}")
        return content

    def names(self) -> set[str]:
        return set(self.storage.list() if self.checksums is None else self.checksums.latest.files)


def _problem(key: str, content: bytes | None, known: Checksums) -> str:
    if content is None:
        return "is missing"
    if not content:
        return "is empty"
    if key not in known.latest.files:
        return UNLISTED
    own = checksum(content)
    other = next((name for name, theirs in known.latest.files.items() if theirs == own), None)
    return f"holds the content of {other}" if other else "is cut or altered"


class WritableFiles(CheckedFiles):
    """A cube's files, with changes kept in memory until `save`. The caller holds the lock."""

    def __init__(self, location: Location, check_lock: Callable[[], None]) -> None:
        super().__init__(location)
        self._check_lock = check_lock
        self._unsaved: dict[str, bytes | None] = {}
        self._unsaved_bytes = 0
        self._unlike_listed: set[str] = set()
        self.storage.tidy()

    def read(self, key: str) -> bytes | None:
        unsaved = self._unsaved  # zarr reads on other threads
        return unsaved[key] if key in unsaved else super().read(key)

    def names(self) -> set[str]:
        keys = super().names() | self._unsaved.keys()
        return keys - {key for key, content in self._unsaved.items() if content is None}

    def change(self, key: str, content: bytes | None) -> None:
        self.lost.discard(key)
        self._unsaved_bytes += len(content or b"") - len(self._unsaved.get(key) or b"")
        self._unsaved[key] = content

    def save_if_large(self) -> None:
        """Save early if much is waiting.

        zarr's writes come in an order in which a kill does no harm, so any can end a save.
        """
        if self._unsaved_bytes > _MOST_UNSAVED_BYTES:
            self.save()

    def settle(self, damaged: Iterable[str]) -> None:
        """Put metadata back from its spare, and list what an unfinished save really wrote."""
        spares = {key: self.spare(key) for key in damaged}
        self._write({key: content for key, content in spares.items() if content is not None})
        self.lost = {key for key, content in spares.items() if content is None} - set(COPIES)
        self._unlike_listed = set(self.lost)
        if (known := self.checksums) is None or known.behind is None:
            return
        found = {key: checksum(self.storage.read(key)) for key in known.before}
        listing = known.latest.after({k: own for k, own in found.items() if own == known.before[k]})
        for copy in sorted(COPIES, key=lambda key: key != known.behind):
            self._write({copy: listing.text()})
        self.checksums = Checksums(listing)

    def save(self) -> None:
        if self.checksums is None:
            self._write_in_stages(self._unsaved)
        else:
            self._save_listed(self.checksums.latest, self._unsaved)
        self._unsaved, self._unsaved_bytes = {}, 0

    def _save_listed(self, listing: Listing, changes: Changes) -> None:
        new = {key: checksum(content) for key, content in changes.items()}
        changes = {
            key: content
            for key, content in changes.items()
            if new[key] != listing.files.get(key) or key in self._unlike_listed
        }
        if not changes:
            return
        listing = listing.after(new)
        self._write({COPIES[0]: listing.text()})
        self._write_in_stages(changes)
        self._write({COPIES[1]: listing.text()})
        self.checksums = Checksums(listing)
        self._unlike_listed -= changes.keys()

    def save_manifest(self) -> None:
        """Save with a new spare. A cube without checksums gets them, for its files as they are."""
        for key in list(self.lost):
            self.change(key, None)
        self.change(f"{checksums.GROUP}/{METADATA}", checksums.group_text())
        metadata = sorted(key for key in self.names() - {SPARE, *COPIES} if key.endswith(METADATA))
        texts = {key: (self.read(key) or b"").decode() for key in metadata}
        self.change(SPARE, checksums.group_text(**texts))
        if self.checksums is not None:
            self.save()
            return
        manifest = self._unsaved.pop(METADATA)
        self.save()
        keys = [*metadata, SPARE, *sorted(filter(chunk_of, self.names()))]
        found = for_each(keys, lambda key: checksum(self.read(key)) or "")
        self._save_listed(Listing(0, dict(zip(keys, found, strict=True))), {METADATA: manifest})

    def wipe(self, unfinished: bytes) -> None:
        """Delete everything. The root says so first, so that after a kill the rest goes too."""
        self.change(METADATA, unfinished)
        self.save()
        self._write(dict.fromkeys(set(self.storage.list()) - {METADATA}))
        self.storage.tidy()
        self.checksums, self.lost = None, set()

    def _write_in_stages(self, changes: Changes) -> None:
        for stage in checksums.STAGES:
            self._write({k: own for k, own in changes.items() if checksums.stage_of(k) == stage})

    def _write(self, changes: Changes) -> None:
        if changes:
            self._check_lock()
            self.storage.write(changes)


class CubeStore(Store):
    """What zarr needs of the files."""

    supports_writes = supports_deletes = supports_listing = True

    def __init__(self, files: CheckedFiles) -> None:
        super().__init__(read_only=not isinstance(files, WritableFiles))
        self._files = files

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CubeStore) and other._files is self._files

    def __str__(self) -> str:
        return self._files.location.address

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        if byte_range is not None:
            raise NotImplementedError("a checksum covers a whole file")
        content = await asyncio.to_thread(self._files.read, key)
        return None if content is None else prototype.buffer.from_bytes(content)

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self._files.read, key) is not None

    async def set(self, key: str, value: Buffer) -> None:
        self._writable().change(key, value.to_bytes())
        self._writable().save_if_large()

    async def delete(self, key: str) -> None:
        self._writable().change(key, None)

    def _writable(self) -> WritableFiles:
        self._check_writable()
        assert isinstance(self._files, WritableFiles)
        return self._files

    def list(self) -> AsyncIterator[str]:
        return self.list_prefix("")

    async def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        for key in sorted(self._files.names()):
            if key.startswith(prefix):
                yield key

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        folder = f"{prefix.rstrip('/')}/" if prefix else ""
        inside = [key.removeprefix(folder) async for key in self.list_prefix(folder)]
        for name in dict.fromkeys(key.partition("/")[0] for key in inside):
            yield name
