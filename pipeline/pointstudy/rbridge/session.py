"""The one R of this process: loading files into it, and calling their functions."""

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
    """R with the files that have been loaded. If R has ended, the next request starts another."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.echoes = False
        self.numbers: dict[RFile, int] = {}
        self._process: RProcess | None = None
        self._descriptions: dict[RFile, dict[str, Any]] = {}
        self._sent: dict[str, Any] = {}

    @property
    def has_ended(self) -> bool:
        return self._process is not None and not self._process.is_open

    def close(self) -> None:
        if self._process is not None:
            self._process.close()

    def _ask(self, request: Mapping[str, Any]) -> dict[str, Any]:
        assert self._process is not None
        self._process.echoes = self.echoes
        return self._process.ask(request)

    def load(self, file: RFile) -> dict[str, Any]:
        if self._process is None or self.has_ended:
            self._process, self._descriptions, self._sent = RProcess(), {}, {}
        if file not in self._descriptions:
            number = self.numbers.get(file, len(self.numbers) + 1)
            request = {"action": "load", "file": number, "name": file.name, "text": file.text}
            try:
                reply = self._ask(request)
            except REnded as error:
                words = " ".join(error.last_output.split())[-300:]
                said = f", after printing: {words}" if words else ""
                raise InputError(f"{file.name} failed to load: {error}{said}") from None
            if "missing" in reply:
                raise InputError(_install_advice(file, reply["missing"]))
            if "message" in reply:
                place = ":".join([file.name, *map(str, reply["line"])])
                raise InputError(f"{place} failed to load: {' '.join(reply['message'][0].split())}")
            self.numbers[file], self._descriptions[file] = number, reply
        return self._descriptions[file]

    def call(self, file: RFile, request: dict[str, Any], window: Window) -> dict[str, Any]:
        self.load(file)
        # R keeps the last region and covariates, which are most of the bytes and seldom change.
        places = {}
        if "region" not in self._sent or self._sent["region"] != window.space:
            places["region"], self._sent["region"] = _region(window.space), window.space
        if "covariates" in request["asked"] and self._sent.get("images") != window.covariates:
            places["images"], self._sent["images"] = _images(window), window.covariates
        try:
            reply = self._ask({**request, "file": self.numbers[file], "places": places})
            if "cause" in reply:
                raise _failure(reply)
        except BaseException:
            if places:  # R may not have got as far as keeping them
                self._sent = {}
            raise
        return reply


_sessions: dict[int, _Session] = {}


def _own() -> _Session:
    """This process's session. A fork must not talk to its parent's R."""
    if os.getpid() not in _sessions:
        _sessions[os.getpid()] = _Session()
    return _sessions[os.getpid()]


@atexit.register
def close() -> None:
    """End this process's R, if it has one."""
    if (session := _sessions.pop(os.getpid(), None)) is not None:
        session.close()


def show_output() -> None:
    """From now on, pass what R prints to standard error. By default it is dropped."""
    _own().echoes = True


def load(file: RFile) -> dict[str, Any]:
    """Run a file in R, once, and return what `describe` in loading.R says of it.

    Raises `InputError` if R or a package is lacking, or the file fails.
    """
    with _own().lock:
        return _own().load(file)


def versions(file: RFile) -> dict[str, str]:
    """The versions of R, and of the packages that a file names or that those rest on."""
    found = sorted(load(file)["versions"].items())
    return {name if name == "R" else f"R package {name}": number for name, (number,) in found}


def revive() -> None:
    """If R has ended, start it and load its files again, so that no fit has to wait for that."""
    session = _own()
    with session.lock, suppress(InputError):  # the next call meets the same error
        if session.has_ended:
            for file in list(session.numbers):
                session.load(file)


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
    with _own().lock:
        return _own().call(file, request, window)
