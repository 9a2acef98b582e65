"""One writer for a cube. A lock never outlives its holder, so it needs no clearing by hand."""

import fcntl
import json
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from pointstudy.cube.location import Location, s3_store
from pointstudy.errors import RunError

HEARTBEAT_SECONDS = 3.0
LEASE_SECONDS = 20.0


def _me() -> dict[str, Any]:
    return {
        "host": socket.gethostname(),
        "pid": os.getpid(),
        "since": psutil.Process().create_time(),
    }


def _taken(location: Location, holder: dict[str, Any]) -> RunError:
    who = f" (process {holder['pid']} on {holder['host']})" if holder else ""
    return RunError(f"another run{who} is already writing {location.address}; wait, or stop it")


class FileLock:
    """The kernel releases it when the process ends, however that happens."""

    def __init__(self, location: Location) -> None:
        path = Path(location.address).with_name(".lock")
        path.parent.mkdir(parents=True, exist_ok=True)
        self._file = path.open("a+b", buffering=0)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._file.close()
            holder = {}
            with suppress(ValueError):
                holder = json.loads(path.read_bytes())
            raise _taken(location, holder) from None
        self._file.truncate(0)
        self._file.write(json.dumps(_me()).encode())

    def check(self) -> None:
        """A file lock cannot be lost."""

    def release(self) -> None:
        self._file.close()


class Lease:
    """An object that its holder keeps rewriting, each time on condition that nobody else has."""

    def __init__(self, location: Location) -> None:
        from obstore.exceptions import AlreadyExistsError, PreconditionError

        self._location = location
        self._store = s3_store(location.address.rpartition("/")[0])
        self._refused = (AlreadyExistsError, PreconditionError)
        self._released = threading.Event()
        self._renewing = threading.Lock()
        self._tag = self._abandoned_tag()
        self._renew()
        threading.Thread(target=self._keep, daemon=True).start()

    def _read(self) -> tuple[str | None, dict[str, Any]]:
        try:
            found = self._store.get("lock")
        except FileNotFoundError:
            return None, {}
        return found.meta["e_tag"], json.loads(bytes(found.bytes()))

    def _abandoned_tag(self) -> str | None:
        tag, holder = self._read()
        if holder.get("host") == socket.gethostname():
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(holder["pid"])
                same = abs(process.create_time() - holder["since"]) < 2
                if same and process.status() != psutil.STATUS_ZOMBIE:
                    raise _taken(self._location, holder)
        elif holder:
            # Watching for a heartbeat needs no agreement between the hosts' clocks.
            deadline = time.monotonic() + LEASE_SECONDS
            while time.monotonic() < deadline:
                time.sleep(HEARTBEAT_SECONDS / 3)
                if (latest := self._read()[0]) != tag:
                    if latest is None:
                        return None
                    raise _taken(self._location, holder)
        return tag

    def _renew(self) -> None:
        with self._renewing:
            body = json.dumps(_me() | {"renewed": time.time()}).encode()
            mode: Any = "create" if self._tag is None else {"e_tag": self._tag}
            try:
                self._tag = self._store.put("lock", body, mode=mode)["e_tag"]
            except self._refused:
                raise _taken(self._location, self._read()[1]) from None
            self._renewed = time.time()

    def _keep(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            # A lasting failure shows in `check`, on the thread that can stop the run.
            with suppress(Exception):
                self._renew()

    def check(self) -> None:
        """Raise if another run may have taken over, as after this one was suspended."""
        if time.time() - self._renewed > 2 * HEARTBEAT_SECONDS:
            self._renew()

    def release(self) -> None:
        self._released.set()
        with self._renewing, suppress(Exception):
            if self._read()[0] == self._tag:
                self._store.delete("lock")


def acquire(location: Location) -> FileLock | Lease:
    with location.guard("lock"):
        return Lease(location) if location.is_remote else FileLock(location)
