"""Processes on this machine that each read and analyse some scenarios of a cube.

They are started as programs, since `multiprocessing` would import a user's script again.
"""

import itertools
import math
import os
import pickle
import queue
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from pointstudy.analysis.parallel.pieces import ANALYSES, joined
from pointstudy.cores import ONE_THREAD
from pointstudy.cube.opening import find_cube
from pointstudy.cube.reader import StoredCube

MOST_HELPERS = 8
"""Each holds a few hundred megabytes."""
WORTHWHILE_SECONDS = 5.0
_SECONDS_FOR_A_CELL, _SECONDS_FOR_A_FIT = 6e-4, 3e-6
"""Roughly what all the analyses of one parameter take."""
_SPANS_PER_HELPER = 2

Piece = tuple[str, int]
"""An analysis, and the number of a span of scenarios."""


def is_large(stored: StoredCube) -> bool:
    study, wanted = stored.manifest.study, stored.manifest.wanted()
    seconds = _SECONDS_FOR_A_CELL * (wanted > 0).sum() + _SECONDS_FOR_A_FIT * wanted.sum()
    return bool(seconds * len(study.design.parameters) > WORTHWHILE_SECONDS)


def analyse(stored: StoredCube, count: int) -> dict[str, Any]:
    """Those of the `ANALYSES` that so many helpers finish.

    Whatever stops a helper, as damage does, then stops the caller's own attempt with its message.
    """
    count, scenarios = min(count, MOST_HELPERS), len(stored.manifest.study.scenarios)
    step = math.ceil(scenarios / (_SPANS_PER_HELPER * count))
    spans = [slice(first, first + step) for first in range(0, scenarios, step)]
    waiting: queue.SimpleQueue[Piece] = queue.SimpleQueue()
    for piece in itertools.product(ANALYSES, range(len(spans))):
        waiting.put(piece)
    done: dict[Piece, Any] = {}

    def feed(helper: subprocess.Popen[bytes]) -> None:
        assert helper.stdin and helper.stdout
        with suppress(queue.Empty, OSError, EOFError, pickle.UnpicklingError), helper:
            while True:
                name, number = waiting.get_nowait()
                pickle.dump((name, spans[number]), helper.stdin)
                helper.stdin.flush()
                done[name, number] = pickle.load(helper.stdout)

    helpers: list[subprocess.Popen[bytes]] = []
    with ThreadPoolExecutor(count) as threads:
        try:
            with suppress(OSError):
                for _ in range(min(count, waiting.qsize())):
                    helpers.append(_start(stored))
            list(threads.map(feed, helpers))
        finally:
            for helper in helpers:
                helper.kill()
    pieces = {name: [done.get((name, k)) for k in range(len(spans))] for name in ANALYSES}
    return {
        name: joined(own, spans)
        for name, own in pieces.items()
        if all(piece is not None for piece in own)
    }


def _start(stored: StoredCube) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, stored.location.address, stored.manifest.edition],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | ONE_THREAD,
    )


def _serve(address: str, edition: str) -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    stored = find_cube(address)
    if stored.manifest.edition != edition:  # a run has changed the study meanwhile
        return
    cube = stored.study_dataset()
    while True:  # until the driver closes the pipe, and reading it raises
        name, span = pickle.load(sys.stdin.buffer)
        pickle.dump(ANALYSES[name](cube.isel(scenario=span), stored.manifest.study), answers)
        answers.flush()


if __name__ == "__main__":
    _serve(*sys.argv[1:])
