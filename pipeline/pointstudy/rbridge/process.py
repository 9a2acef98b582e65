"""One R process, and the exchange of a request for its reply."""

import os
import selectors
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from pointstudy.errors import InputError, how_it_ended
from pointstudy.rbridge import wire

PROGRAM_VARIABLE = "POINTSTUDY_RSCRIPT"
_LAST_BYTES = 2000

# Whatever ends this process closes the watchdog's input, even while R hangs in compiled code.
_WATCHDOG = 'read -r _; kill -s KILL -- "-$1"; rm -rf -- "$2"'


class REnded(RuntimeError):
    """R crashed, quit or was killed. `code` is its exit status, or minus the signal."""

    def __init__(self, code: int, last_output: str) -> None:
        super().__init__(how_it_ended("the R process", code))
        self.code, self.last_output = code, last_output


def _program() -> str:
    given = os.environ.get(PROGRAM_VARIABLE)
    if found := shutil.which(given or "Rscript"):
        return found
    if given:
        raise InputError(f"{PROGRAM_VARIABLE} is {given!r}, which is no program; name an Rscript")
    raise InputError(
        "this needs R, and Rscript is not on the PATH. Install R with spatstat, as by `apt install "
        "r-cran-spatstat` or `conda install -c conda-forge r-spatstat`, or set "
        f"{PROGRAM_VARIABLE} to the Rscript to use"
    )


class RProcess:
    """R, running server.R. What it prints is passed on only if it `echoes`."""

    def __init__(self, echoes: bool) -> None:
        program = _program()
        folder = tempfile.mkdtemp(prefix="pointstudy-r-")
        their_requests, requests = os.pipe()
        replies, their_replies = os.pipe()
        output, their_output = os.pipe()
        # Sorting and messages must not depend on a worker's locale.
        locale = "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8"
        folder_of_scripts = Path(__file__).parent
        self._r = subprocess.Popen(
            [
                *(program, str(folder_of_scripts / "server.R"), str(folder_of_scripts)),
                *(str(their_requests), str(their_replies)),
            ],
            pass_fds=(their_requests, their_replies),
            stdin=subprocess.DEVNULL,
            stdout=their_output,
            stderr=their_output,
            env=os.environ | {"TMPDIR": folder, "LC_ALL": locale, "LANGUAGE": "en"},
            start_new_session=True,
        )
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "sh", str(self._r.pid), folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={"PATH": os.defpath},
            start_new_session=True,
        )
        for descriptor in (their_requests, their_replies, their_output):
            os.close(descriptor)
        self._requests, self._replies, self._output = requests, replies, output
        os.set_blocking(requests, False)
        self._selector = selectors.DefaultSelector()
        self._selector.register(replies, selectors.EVENT_READ)
        self._selector.register(output, selectors.EVENT_READ)
        self._printed = b""
        self.is_open = True
        self._echoes = echoes

    def ask(self, request: Any) -> Any:
        """Send a request, and wait for the reply. If that is cut short, R is closed."""
        unsent = memoryview(wire.encode(request))
        try:
            return wire.decode(self._exchange(unsent))
        except BaseException:
            self.close()
            raise

    def _exchange(self, unsent: memoryview) -> bytes:
        """Write the request, and read a reply that starts with its length in four bytes."""
        reply = bytearray()
        self._printed = b""
        self._selector.register(self._requests, selectors.EVENT_WRITE)
        while len(reply) < 4 or len(reply) < 4 + int.from_bytes(reply[:4], "little"):
            events = self._selector.select(timeout=1)
            if not events and self._r.poll() is not None:  # its children hold the pipes open
                raise self._ended()
            for key, _ in events:
                if key.fd == self._output:
                    self._take_output()
                elif key.fd == self._replies:
                    if not (chunk := os.read(self._replies, 2**16)):
                        raise self._ended()
                    reply += chunk
                elif not (unsent := self._send(unsent)):
                    self._selector.unregister(self._requests)
        return bytes(reply[4:])

    def _send(self, unsent: memoryview) -> memoryview:
        try:
            return unsent[os.write(self._requests, unsent) :]
        except BrokenPipeError:
            raise self._ended() from None

    def _take_output(self) -> bool:
        """Read some of what R has printed, and say whether there was any."""
        chunk = os.read(self._output, 2**16)
        self._printed = (self._printed + chunk)[-_LAST_BYTES:]
        if self._echoes:
            print(chunk.decode(errors="replace"), end="", file=sys.stderr, flush=True)
        return bool(chunk)

    def _ended(self) -> REnded:
        self._stop()
        os.set_blocking(self._output, False)
        try:
            while self._take_output():
                pass
        except BlockingIOError:
            pass
        return REnded(self._r.returncode, self._printed.decode(errors="replace"))

    def _stop(self) -> None:
        if self._watchdog.returncode is None:
            self._watchdog.communicate(b"\n")
        self._r.wait()

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._stop()
            self._selector.close()
            for descriptor in (self._requests, self._replies, self._output):
                os.close(descriptor)
