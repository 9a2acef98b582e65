"""One writer for a cube. A lock lapses with its holder, so it needs no clearing by hand.

The lock is a lease, which its holder keeps renewing on condition that nobody else has. That needs
no `flock`, which some cluster file systems lack, and others grant on each node separately.
"""

import fcntl
import json
import os
import socket
import sys
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil

from pointstudy.cube.files.lease_records import BucketRecord, FolderRecord, Record
from pointstudy.cube.files.location import Location
from pointstudy.errors import RunError

HEARTBEAT_SECONDS = 3.0
LEASE_SECONDS = 20.0

Holder = dict[str, Any]


def _process_table() -> str:
    """Identify this machine's set of processes.

    Two containers, or two nodes, can share a name and not see each other's processes.
    """
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    return ""


def _me() -> Holder:
    return {
        "host": socket.gethostname(),
        "process_table": _process_table(),
        "pid": os.getpid(),
        "since": psutil.Process().create_time(),
    }


def _holder(content: bytes | None) -> Holder:
    """Who holds a lease. Empty if nobody does, or if the record is being written or is damaged."""
    with suppress(ValueError, TypeError):
        if {"host", "pid", "since"} <= (holder := dict(json.loads(content or b""))).keys():
            return holder
    return {}


def _is_alive(holder: Holder) -> bool:
    try:
        process = psutil.Process(holder["pid"])
        same = abs(process.create_time() - holder["since"]) < 2
        return same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _taken(location: Location, holder: Holder) -> RunError:
    who = f" (process {holder['pid']} on {holder['host']})" if holder else ""
    return RunError(f"another run{who} is already writing {location.address}; wait, or stop it")


def _flock(location: Location) -> IO[bytes]:
    """Take a file lock too, which answers at once where it works. pointstudy 0.1 sees only this."""
    path = Path(location.address).with_name(".lock")
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("a+b", buffering=0)
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise _taken(location, _holder(path.read_bytes())) from None
    except OSError:
        return file
    file.truncate(0)
    file.write(json.dumps(_me()).encode())
    return file


class Lease:
    """The right to write a cube, which a thread keeps renewing until `release`."""

    def __init__(self, location: Location) -> None:
        self._location, self._run = location, uuid.uuid4().hex
        self._cube = location.address if location.is_remote else os.path.realpath(location.address)
        self._file = None if location.is_remote else _flock(location)
        self._record: Record = (BucketRecord if location.is_remote else FolderRecord)(location)
        self._released = threading.Event()
        self._renewing = threading.Lock()
        try:
            self._tag = self._abandoned_tag()
            self._renew()
        except BaseException:
            self._close_file()
            raise
        threading.Thread(target=self._keep, daemon=True).start()

    def _abandoned_tag(self) -> str | None:
        """The tag of a dead run's record, or None if there is none. Raises if that run lives."""
        tag, content = self._record.read()
        holder, me = _holder(content), _me()
        if tag is None:
            return None
        if holder and all(holder.get(key) == me[key] for key in ("host", "process_table")):
            # A copy of a folder holds the record of the original's writer.
            if holder.get("cube") == self._cube and _is_alive(holder):
                raise _taken(self._location, holder)
            if not _is_alive(holder):
                return tag
        print(
            f"{self._location.address} was last locked on {holder.get('host', 'another host')}; "
            f"waiting up to {LEASE_SECONDS:g} s to see if that run still lives",
            file=sys.stderr,
        )
        # Watching for a heartbeat needs no agreement between the hosts' clocks.
        deadline = time.monotonic() + LEASE_SECONDS
        while time.monotonic() < deadline:
            time.sleep(HEARTBEAT_SECONDS / 3)
            latest, content = self._record.read()
            if latest is None:
                return None
            if latest != tag:
                raise _taken(self._location, _holder(content) or holder)
        return tag

    def _renew(self) -> None:
        with self._renewing:
            while True:
                now = time.time()
                facts = {"run": self._run, "cube": self._cube, "renewed": now}
                content = json.dumps(_me() | facts).encode()
                if (tag := self._record.replace(self._tag, content)) is not None:
                    self._tag, self._renewed = tag, now
                    return
                # A write can take effect and yet be answered with an error. Its retry, or the next
                # renewal, is then refused because of this run's own record.
                tag, content_now = self._record.read()
                if _holder(content_now).get("run") != self._run:
                    raise _taken(self._location, _holder(content_now))
                if content_now == content:
                    self._tag, self._renewed = tag, now
                    return
                if tag == self._tag:
                    raise RunError(f"{self._location.address}: its lock cannot be renewed")
                self._tag = tag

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
            if _holder(self._record.read()[1]).get("run") == self._run:
                self._record.remove()
        self._close_file()

    def _close_file(self) -> None:
        if self._file is not None:
            self._file.close()


def acquire(location: Location) -> Lease:
    with location.guard("lock"):
        return Lease(location)
