"""Where a lease is written down: a record that changes only for one who has seen its last state."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from pointstudy.cube.files.checksums import checksum
from pointstudy.cube.files.location import Location, s3_store


class Record(Protocol):
    def read(self) -> tuple[str | None, bytes | None]:
        """A tag that changes with every write, and the content. Both are None if there is none."""

    def replace(self, tag: str | None, content: bytes) -> str | None:
        """Write the record if its tag is still `tag`. Returns the new tag, or else None."""

    def remove(self) -> None: ...


class BucketRecord:
    """A lease's record as an S3 object, written by conditional PUT."""

    def __init__(self, location: Location) -> None:
        self._objects = s3_store(location.address.rpartition("/")[0])

    def read(self) -> tuple[str | None, bytes | None]:
        try:
            found = self._objects.get("lock")
        except FileNotFoundError:
            return None, None
        return found.meta["e_tag"], bytes(found.bytes())

    def replace(self, tag: str | None, content: bytes) -> str | None:
        from obstore.exceptions import AlreadyExistsError, PreconditionError

        mode: Any = "create" if tag is None else {"e_tag": tag}
        try:
            return self._objects.put("lock", content, mode=mode)["e_tag"]
        except (AlreadyExistsError, PreconditionError):
            return None
        except FileNotFoundError:
            if tag is None:  # then it is the bucket that is missing
                raise
            return None

    def remove(self) -> None:
        self._objects.delete("lock")


class FolderRecord:
    """A lease's record as numbered files. The highest counts, and only one process can create it.

    Creating a file exclusively is atomic across nodes on Lustre, GPFS and NFS from version 3. It
    also asks the server, and so is not misled by what a client has cached.
    """

    def __init__(self, location: Location) -> None:
        self._folder = Path(location.address).absolute().with_name(".lease")

    def _numbers(self) -> list[int]:
        return sorted(int(path.name) for path in self._folder.glob("*") if path.name.isdecimal())

    def read(self) -> tuple[str | None, bytes | None]:
        while numbers := self._numbers():
            with suppress(FileNotFoundError):  # renewed or released just now
                content = (self._folder / str(numbers[-1])).read_bytes()
                return f"{numbers[-1]} {checksum(content)}", content
        return None, None

    def replace(self, tag: str | None, content: bytes) -> str | None:
        self._folder.mkdir(parents=True, exist_ok=True)
        if self.read()[0] != tag:
            return None
        last = 0 if tag is None else int(tag.split()[0])
        path = self._folder / str(last + 1)
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        except FileExistsError:
            return None
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(content)
        except OSError:
            path.unlink(missing_ok=True)
            raise
        # The number is also free if, while this process was held up, others went past it.
        numbers = self._numbers()
        if numbers[-2:] != ([last + 1] if tag is None else [last, last + 1]):
            path.unlink(missing_ok=True)
            return None
        for number in numbers[:-1]:
            (self._folder / str(number)).unlink(missing_ok=True)
        return f"{last + 1} {checksum(content)}"

    def remove(self) -> None:
        for number in self._numbers():
            (self._folder / str(number)).unlink(missing_ok=True)
