"""Minimum contrast on K or g."""

import math
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat

from pointstudy import core
from pointstudy.arrays import Floats
from pointstudy.core import codes
from pointstudy.errors import InputError
from pointstudy.geometry import Pattern, Window
from pointstudy.methods.second_order import Criterion, SecondOrderMethod
from pointstudy.models import Model
from pointstudy.summaries.pairs import check_reach, count_pairs, default_reach
from pointstudy.summaries.second_order import Correction, default_bandwidth, smooth_pairs

_BIN_ENDS = np.arange(1.0, codes.BINS + 1)
_BIN_CENTRES = (_BIN_ENDS - 0.5) / codes.BINS


def _power(values: Floats, exponent: float) -> Floats:
    # Two square roots are several times faster than a power, and round alike on every CPU.
    return np.sqrt(np.sqrt(values)) if exponent == 0.25 else values**exponent


class MinimumContrast(SecondOrderMethod):
    """Match the model's K or g to its estimate by least squares.

    Minimises ∫ (K̂(r)^c − K(r)^c)² dr over [r_min, r_max], or the same in g (Dvořák 2014, (2.3)).
    The intensity is estimated by N/|W|.
    """

    name = "minimum_contrast"

    statistic: Literal["K", "g"] = Field("K", description="The summary that is matched.")
    r_max: PositiveFloat | None = Field(
        None,
        description="The upper limit. By default a quarter of the shorter side, or the radius "
        "that holds 1,000 points if that is less.",
    )
    r_min: float | None = Field(
        None, ge=0, description="The lower limit. By default 0 for K, and the bandwidth for g."
    )
    exponent: float = Field(0.25, gt=0, le=4, description="The power c.")
    correction: Correction = Field("isotropic", description="The edge correction.")
    bandwidth: PositiveFloat | None = Field(
        None, description="The half-width of ĝ's Epanechnikov kernel. By default 0.15/√λ̂."
    )

    def check(self, model: Model, window: Window) -> None:
        super().check(model, window)
        if self.r_max is not None:
            check_reach(window.region, self.r_max, self.correction, "r_max")
        if self.r_min is not None and self.r_min >= (self.r_max or min(window.region.sides) / 4):
            raise InputError(f"must be below r_max, not {self.r_min:g}", "r_min")
        if self.bandwidth is not None and self.statistic == "K":
            raise InputError("K is not smoothed; remove this, or set `statistic: g`", "bandwidth")

    def choose_reach(self, pattern: Pattern) -> float:
        return self.r_max or default_reach(pattern)

    def criterion(self, pattern: Pattern, reach: float) -> Criterion:
        if self.statistic == "K":
            kind, default_r_min = codes.CONTRAST_K, 0.0
            pairs = pattern.shared(count_pairs, reach, self.correction)
            estimate = (pairs.counts.cumsum() - pairs.counts / 2) / (pairs.poisson * reach**2)
        else:
            bandwidth = self.bandwidth or default_bandwidth(pattern)
            # Within the bandwidth of 0 the kernel spills over, and ĝ is biased upwards.
            kind, default_r_min = codes.CONTRAST_G, min(bandwidth, reach / 2)
            pairs = pattern.shared(count_pairs, reach + bandwidth, self.correction)
            estimate = smooth_pairs(pairs, bandwidth, reach * _BIN_CENTRES)
        r_min = default_r_min if self.r_min is None else self.r_min
        if r_min >= reach:
            raise InputError(f"r_min is {r_min:g}, and the default r_max is only {reach:g}")
        weights = np.ones(codes.BINS)
        first = r_min / reach * codes.BINS
        weights[: math.floor(first)], weights[math.floor(first)] = 0.0, 1 - first % 1
        observed = core.nodes.gather(weights * _power(estimate, self.exponent))
        return Criterion(kind, observed, core.nodes.gather(weights), self.exponent, reach, pairs)
