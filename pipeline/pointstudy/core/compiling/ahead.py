"""Compile the kernels that a command is about to call, on several cores.

python -m pointstudy.core.compiling.ahead KERNEL...
"""

import gc
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pointstudy import core
from pointstudy.core.compiling.cache import is_cold
from pointstudy.cores import cores_for_one_fit

_MOST_HELPERS = 3
"""The few slow kernels leave nothing for more to do."""
_loaded: set[str] = set()


def _kernel(name: str) -> Any:
    module, function = name.split(".")
    return getattr(getattr(core, module), function)


def load(names: Sequence[str]) -> None:
    """Load kernels such as "pairs.histograms". Processes that do so together share the work."""
    if names:  # or numba would be imported for nothing
        core.jit.load_together(list(map(_kernel, names)))


def load_with_helpers(names: Sequence[str]) -> None:
    """As `load`, while further processes compile what the cache lacks, from the end of the list."""
    lacking = [name for name in reversed(names) if name not in _loaded and is_cold(name)]
    command, quiet = [sys.executable, "-P", "-m", __name__, *lacking], subprocess.DEVNULL
    helpers = []
    try:
        with suppress(OSError):
            for _ in range(min(cores_for_one_fit() - 1, len(lacking) - 1, _MOST_HELPERS)):
                helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))
        load(lacking[::-1])
        _loaded.update(names)
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


if __name__ == "__main__":
    gc.disable()
    for wanted in sys.argv[1:]:
        _kernel(wanted).load(wait=False)
