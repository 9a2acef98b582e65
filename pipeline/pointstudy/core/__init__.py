"""numba kernels: arrays in, arrays out.

A kernel's first call compiles it, or loads it from the cache. Write `from pointstudy import core`
and `core.pairs.histograms(...)`, so that even importing numba waits until then. A module is
reached by the name of its file, whichever folder it is in.
"""

import functools
import importlib
import pkgutil
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pointstudy.core import bootstrap as bootstrap
    from pointstudy.core import determinantal as determinantal
    from pointstudy.core import filtering as filtering
    from pointstudy.core import gibbs as gibbs
    from pointstudy.core import hawkes as hawkes
    from pointstudy.core import hawkes_in_time as hawkes_in_time
    from pointstudy.core import hawkes_newton as hawkes_newton
    from pointstudy.core import intensity as intensity
    from pointstudy.core import interaction as interaction
    from pointstudy.core import minkowski as minkowski
    from pointstudy.core import scaling as scaling
    from pointstudy.core import thinning as thinning
    from pointstudy.core.compiling import jit as jit
    from pointstudy.core.geometry import boundary as boundary
    from pointstudy.core.geometry import grid as grid
    from pointstudy.core.geometry import polygon as polygon
    from pointstudy.core.latent import sweeps as sweeps
    from pointstudy.core.second_order import centres as centres
    from pointstudy.core.second_order import criteria as criteria
    from pointstudy.core.second_order import newton as newton
    from pointstudy.core.second_order import nodes as nodes
    from pointstudy.core.second_order import pairs as pairs
    from pointstudy.core.second_order import smoothing as smoothing
    from pointstudy.core.second_order import space_time as space_time
    from pointstudy.core.simulation import clusters as clusters
    from pointstudy.core.simulation import draws as draws


def __getattr__(name: str) -> ModuleType:
    if name not in _modules():
        raise AttributeError(name)
    module = globals()[name] = importlib.import_module(_modules()[name])
    return module


@functools.cache
def _modules() -> dict[str, str]:
    """The full name of each module, by the name of its file, in whichever folder that is."""
    found = pkgutil.walk_packages(__path__, f"{__name__}.")
    return {module.name.rpartition(".")[2]: module.name for module in found if not module.ispkg}


def import_all() -> list[ModuleType]:
    """Import numba and every module, which compiles nothing."""
    return [importlib.import_module(name) for name in _modules().values()]


def load(with_chains: bool = False) -> None:
    """Compile or load all the kernels now, which keeps that out of timings.

    The chain over latent clusters is slow to compile, and is left out unless `with_chains`.
    """
    from pointstudy.core.compiling.jit import Kernel, load_together

    modules = [each for each in import_all() if with_chains or ".latent." not in each.__name__]
    kernels = [each for own in modules for each in vars(own).values() if isinstance(each, Kernel)]
    load_together(kernels)
