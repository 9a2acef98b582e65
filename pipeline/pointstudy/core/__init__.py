"""numba kernels: arrays in, arrays out.

Importing a kernel module compiles it, or loads it from the cache. Write `from pointstudy import
core` and `core.pairs.histogram(...)`, so that this waits until a kernel is called.
"""

import importlib
import pkgutil
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pointstudy.core import bootstrap as bootstrap
    from pointstudy.core import boundary as boundary
    from pointstudy.core import clusters as clusters
    from pointstudy.core import criteria as criteria
    from pointstudy.core import filtering as filtering
    from pointstudy.core import gibbs as gibbs
    from pointstudy.core import hawkes as hawkes
    from pointstudy.core import intensity as intensity
    from pointstudy.core import interaction as interaction
    from pointstudy.core import minkowski as minkowski
    from pointstudy.core import newton as newton
    from pointstudy.core import nodes as nodes
    from pointstudy.core import pairs as pairs
    from pointstudy.core import polygon as polygon
    from pointstudy.core import scaling as scaling
    from pointstudy.core import smoothing as smoothing
    from pointstudy.core import space_time as space_time
    from pointstudy.core import thinning as thinning


def __getattr__(name: str) -> ModuleType:
    if name not in _module_names():
        raise AttributeError(name)
    return importlib.import_module(f"{__name__}.{name}")


def _module_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def load() -> None:
    """Compile or load every kernel now, which keeps that out of timings and timeouts."""
    for name in _module_names():
        __getattr__(name)
