"""A cube's files as bytes, in a folder or in a bucket. A key is a file's path within the cube."""

import uuid
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeVar

from pointstudy.files import flush_to_device

if TYPE_CHECKING:
    from obstore.store import S3Store

Changes = Mapping[str, bytes | None]
"""The new bytes of each key, or None to delete it."""
Result = TypeVar("Result")
_DRAFT = ".partial"


class Storage(Protocol):
    def read(self, key: str) -> bytes | None:
        """A file's content, or None if there is no such file."""

    def write(self, changes: Changes) -> None:
        """Each file changes at once, in any order. On return, all would outlast a power cut."""

    def list(self) -> list[str]: ...

    def tidy(self) -> None:
        """Remove what a killed writer left half done."""


def for_each(keys: Iterable[str], work: Callable[[str], Result]) -> list[Result]:
    """Work on several keys at a time, since most of the time goes in waiting for the storage."""
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(work, keys))


class Folder:
    def __init__(self, root: Path) -> None:
        self._root = root.absolute()

    def read(self, key: str) -> bytes | None:
        try:
            return (self._root / key).read_bytes()
        except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
            return None

    def write(self, changes: Changes) -> None:
        folders = {(self._root / key).parent for key in changes}
        # A new folder is itself a new name in the one above.
        above = {p.parent for f in folders for p in (f, *f.parents) if not p.exists()}
        for_each(changes, lambda key: self._replace(self._root / key, changes[key]))
        for folder in folders | above:
            with suppress(FileNotFoundError):
                flush_to_device(folder)

    def _replace(self, path: Path, content: bytes | None) -> None:
        if content is None:
            path.unlink(missing_ok=True)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(uuid.uuid4().hex + _DRAFT)
        try:
            draft.write_bytes(content)
            flush_to_device(draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def list(self) -> list[str]:
        files = (path for path in self._root.rglob("*") if path.suffix != _DRAFT)
        return [path.relative_to(self._root).as_posix() for path in files if path.is_file()]

    def tidy(self) -> None:
        for path in sorted(self._root.rglob("*"), reverse=True):
            if path.suffix == _DRAFT:
                path.unlink()
            elif path.is_dir():
                with suppress(OSError):  # it is not empty
                    path.rmdir()


class Bucket:
    def __init__(self, objects: "S3Store") -> None:
        self._objects = objects

    def read(self, key: str) -> bytes | None:
        try:
            return bytes(self._objects.get(key).bytes())
        except FileNotFoundError:
            return None

    def write(self, changes: Changes) -> None:
        for_each(changes, lambda key: self._replace(key, changes[key]))

    def _replace(self, key: str, content: bytes | None) -> None:
        if content is None:
            with suppress(FileNotFoundError):
                self._objects.delete(key)
        else:
            self._objects.put(key, content)

    def list(self) -> list[str]:
        return [entry["path"] for page in self._objects.list() for entry in page]

    def tidy(self) -> None:
        """An object appears whole or not at all."""
