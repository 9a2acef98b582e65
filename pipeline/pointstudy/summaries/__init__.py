"""Summary functions of a pattern."""

from pointstudy.summaries.intensity import kernel_intensity, select_bandwidth
from pointstudy.summaries.second_order import k_function, pair_correlation
from pointstudy.summaries.space_time import (
    marginal_k,
    normalised_sections,
    separability_ratio,
    space_time_k,
)

__all__ = [
    "k_function",
    "kernel_intensity",
    "marginal_k",
    "normalised_sections",
    "pair_correlation",
    "select_bandwidth",
    "separability_ratio",
    "space_time_k",
]
