"""How long each method took."""

import numpy as np
import xarray as xr

from pointstudy.analysis.blocks import Blocks
from pointstudy.analysis.measures import mean_of


def timing(cube: xr.Dataset) -> xr.Dataset:
    """The mean seconds of a fit, whether or not it succeeded."""
    blocks = Blocks(cube)
    found = np.full((*blocks.shape, blocks.methods, 3), np.nan)
    for block in blocks:
        for method, seconds in enumerate(block.seconds()):
            timed = seconds[~np.isnan(seconds)]
            if timed.size:
                found[(*block.index, method)] = mean_of(timed)
    value, mcse, used = np.moveaxis(found, -1, 0)
    inner = ("method",)
    table = blocks.dataset({"value": (inner, value), "mcse": (inner, mcse), "used": (inner, used)})
    return table.drop_vars("parameter")
