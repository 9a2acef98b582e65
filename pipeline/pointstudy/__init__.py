"""Simulation studies for spatial and space-time point processes."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from pointstudy.moved import MovedModules

if TYPE_CHECKING:
    from pointstudy import plot as plot
    from pointstudy.analysis.summary import summarise as summarise
    from pointstudy.api import fit as fit
    from pointstudy.api import read_pattern as read_pattern
    from pointstudy.api import run as run
    from pointstudy.api import simulate as simulate
    from pointstudy.cube.opening import open_cube as open_cube
    from pointstudy.cube.opening import open_curve as open_curve
    from pointstudy.errors import InputError as InputError
    from pointstudy.errors import RunError as RunError
    from pointstudy.geometry import Pattern as Pattern
    from pointstudy.geometry import Window as Window
    from pointstudy.methods import Fit as Fit
    from pointstudy.methods import Method as Method
    from pointstudy.methods import Status as Status
    from pointstudy.models import Model as Model
    from pointstudy.models import Parameter as Parameter

# Imported on first use, so that the statistics never load Dask, zarr or Snakemake.
_HOMES = {
    "summarise": "analysis.summary",
    **dict.fromkeys(("open_cube", "open_curve"), "cube.opening"),
    **dict.fromkeys(("fit", "read_pattern", "run", "simulate"), "api"),
    **dict.fromkeys(("InputError", "RunError"), "errors"),
    **dict.fromkeys(("Pattern", "Window"), "geometry"),
    **dict.fromkeys(("Fit", "Method", "Status"), "methods"),
    **dict.fromkeys(("Model", "Parameter"), "models"),
}
__all__ = sorted(_HOMES)

sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name == "plot":
        return importlib.import_module(f"{__name__}.plot")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "plot"]
