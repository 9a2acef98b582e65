"""The compiled lanes against their numpy definitions, with the instructions of several CPUs."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from pointstudy.core.compiling import lanes
from pointstudy.core.compiling.lanes import WIDTH, load, store


def everything(a, b, out, whole):
    x, y = load(a, 3), load(b, 0)
    size = lanes.absolute(y) + 1.0
    first, _, _, fourth = lanes.look_up_four(a, lanes.numbers() * 0.9 + 0.5)
    results = (
        (2 - x) * y / size + 3,
        lanes.where((x < y) & (x > -0.5), x, 7.0),
        lanes.at_most(x, y) - lanes.at_least(x, 0.25),
        lanes.fused(x, y, 0.1),
        lanes.sqrt(size) + lanes.floor(5.0 * x),
        first - fourth,
        lanes.copies(lanes.total(x)) + lanes.least(y) * lanes.count(x <= y),
    )
    for k in range(len(results)):
        store(out, k * WIDTH, results[k])
    lanes.store_whole(whole, 0, 100.0 * x)
    at = len(results) * WIDTH
    lanes.store_packed(out, at, x, y > 0.0)
    store(out, at + lanes.count(y > 0.0), lanes.copies(0.0))


def compare_for_every_set_of_flags():
    rng, compiled = np.random.default_rng(1), numba.njit(everything)
    for flags in range(2**WIDTH):
        signs = np.where(flags >> np.arange(WIDTH) & 1, 1, -1)
        a, b = rng.standard_normal(16), rng.random(WIDTH) * signs
        found, expected = ((np.zeros(100), np.zeros(WIDTH, np.int64)) for _ in range(2))
        compiled(a, b, *found)
        everything(a, b, *expected)
        np.testing.assert_array_equal(np.hstack(found), np.hstack(expected))


def test_lanes_are_their_definitions_on_this_cpu():
    compare_for_every_set_of_flags()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86's instructions")
@pytest.mark.parametrize("features", ["", "+avx2,+fma"])
def test_lanes_are_their_definitions_on_older_cpus(features):
    script = "import test_lanes; test_lanes.compare_for_every_set_of_flags()"
    env = os.environ | {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": features}
    subprocess.run([sys.executable, "-c", script], env=env, cwd=Path(__file__).parent, check=True)


def test_a_padded_array_starts_on_a_cache_line_and_ends_in_zeros():
    @numba.njit
    def made(size):
        values = lanes.padded(size)
        return values.size, values.ctypes.data % 64, lanes.total(lanes.absolute(load(values, size)))

    assert [made(size) for size in range(40)] == [(size, 0, 0.0) for size in range(40)]
