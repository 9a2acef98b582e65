"""Loading R files, and calling their functions.

Each file has an R of its own, which stays alive. So it runs in the global environment, as it does
for its author, and its options, packages and S3 methods reach no other file.
"""

import atexit
import os
import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pointstudy.errors import InputError
from pointstudy.geometry import Rectangle, Region, Window
from pointstudy.rbridge.process import REnded, RProcess


class RError(RuntimeError):
    """An error in R, with R's message. Its note holds R's traceback."""


class RFile(NamedTuple):
    """R code, and the name under which messages cite it."""

    name: str
    text: str


def _region(region: Region | None) -> Any:
    if region is None:
        return None
    x_min, x_max, y_min, y_max = region.bounds
    # Shells run anticlockwise and holes clockwise, as spatstat wants them.
    rings = [] if isinstance(region, Rectangle) else region.outlines()
    polygons = [{"x": ring[:-1, 0], "y": ring[:-1, 1]} for ring in rings]
    return {"x": [x_min, x_max], "y": [y_min, y_max], "polygons": polygons}


def _images(window: Window) -> dict[str, Any]:
    return {
        name: {
            "values": raster.values,
            "rows": len(raster.values),
            "bounds": list(raster.extent.bounds),
        }
        for name, raster in window.covariates
    }


def _install_advice(file: RFile, packages: Iterable[str]) -> str:
    names = sorted({"spatstat" if name.startswith("spatstat.") else name for name in packages})
    listed = ", ".join(f'"{name}"' for name in names)
    return (
        f"{file.name} needs the R package(s) {', '.join(names)}, which this R lacks. In R, run "
        f"install.packages(c({listed}))"
    )


def _failure(reply: Mapping[str, Any]) -> Exception:
    """R's error as an exception. A shortage has the type by which a run knows it as one."""
    message = reply["message"][0]
    error: Exception = RError(message)
    if reply["cause"] == ["package"]:
        error = ImportError(f"in R, {message}")
    elif reply["cause"] == ["memory"]:
        error = MemoryError(f"in R, {message}")
    if calls := reply["calls"]:
        error.add_note("\n  ".join(["R's traceback (most recent call last):", *calls]))
    return error


class _Session:
    """R with one file. If R has ended, the next call starts another."""

    def __init__(self, file: RFile) -> None:
        self.file = file
        self._start()

    def _start(self) -> None:
        self._process = RProcess(_echoes)
        self._sent: dict[str, Any] = {}
        try:
            self.description = self._load()
        except InputError:
            self.close()
            raise

    def _load(self) -> dict[str, Any]:
        name = self.file.name
        try:
            reply = self._process.ask({"action": "load", "name": name, "text": self.file.text})
        except REnded as error:
            words = " ".join(error.last_output.split())[-300:]
            said = f", after printing: {words}" if words else ""
            raise InputError(f"{name} failed to load: {error}{said}") from None
        if "missing" in reply:
            raise InputError(_install_advice(self.file, reply["missing"]))
        if "message" in reply:
            place = ":".join([name, *map(str, reply["line"])])
            raise InputError(f"{place} failed to load: {' '.join(reply['message'][0].split())}")
        return reply

    def revive(self) -> None:
        if not self._process.is_open:
            self._start()

    def close(self) -> None:
        self._process.close()

    def call(self, request: dict[str, Any], window: Window) -> dict[str, Any]:
        self.revive()
        # R keeps the last region and covariates, which are most of the bytes and seldom change.
        places = {}
        if "region" not in self._sent or self._sent["region"] != window.space:
            places["region"], self._sent["region"] = _region(window.space), window.space
        if "covariates" in request["asked"] and self._sent.get("images") != window.covariates:
            places["images"], self._sent["images"] = _images(window), window.covariates
        try:
            reply = self._process.ask({**request, "places": places})
            if "cause" in reply:
                raise _failure(reply)
        except BaseException:
            if places:  # R may not have got as far as keeping them
                self._sent = {}
            raise
        return reply


_sessions: dict[str, _Session] = {}
_lock = threading.RLock()
_echoes = False
os.register_at_fork(after_in_child=_sessions.clear)  # a fork must not talk to its parent's R


def _session_of(file: RFile) -> _Session:
    if file.name in _sessions and _sessions[file.name].file != file:
        _sessions.pop(file.name).close()
    if file.name not in _sessions:
        _sessions[file.name] = _Session(file)
    return _sessions[file.name]


@atexit.register
def close() -> None:
    """End every R of this process, and forget what it said."""
    with _lock:
        while _sessions:
            _sessions.popitem()[1].close()


def show_output() -> None:
    """Have any R that starts from now on print to standard error, and not to nowhere."""
    global _echoes
    _echoes = True


def load(file: RFile) -> dict[str, Any]:
    """Run a file in R, once, and return what `describe` in loading.R says of it.

    Raises `InputError` if R or a package is lacking, or the file fails.
    """
    with _lock:
        return _session_of(file).description


def versions(file: RFile) -> dict[str, str]:
    """The versions of R, and of the packages that a file names or that those rest on."""
    found = sorted(load(file)["versions"].items())
    return {name if name == "R" else f"R package {name}": number for name, (number,) in found}


def revive() -> None:
    """Start again any R that has ended, so that no fit has to wait for that."""
    with _lock, suppress(InputError):  # the next call meets the same error
        for session in _sessions.values():
            session.revive()


def call(
    file: RFile,
    function: str,
    window: Window,
    rng: np.random.Generator,
    *,
    points: Mapping[str, Any] | None,
    settings: Mapping[str, Any],
    asked: Iterable[str],
) -> dict[str, Any]:
    """Call a method with the `points`, or without them a model with the window.

    `asked` names the arguments that get the window's `covariates` and its `period`.
    """
    request = {
        "action": "simulate" if points is None else "fit",
        "name": function,
        "points": points,
        "period": window.time,
        "settings": settings,
        "asked": list(asked),
        # The whole state of R's generator: a seed of 32 bits would repeat within a large study.
        "state": np.asarray(rng.bit_generator.random_raw(312)).view(np.int32),
    }
    with _lock:
        return _session_of(file).call(request, window)
