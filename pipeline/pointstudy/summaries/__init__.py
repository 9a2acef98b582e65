"""Summary functions of a pattern."""

from pointstudy.summaries.intensity import kernel_intensity, select_bandwidth
from pointstudy.summaries.second_order import k_function, pair_correlation
from pointstudy.summaries.space_time import (
    marginal_k,
    normalised_sections,
    separability_ratio,
    space_time_k,
)
from pointstudy.summaries.validation import (
    empty_space_function,
    minkowski_functionals,
    nearest_neighbour_function,
    scaled_k_function,
)

__all__ = [
    "empty_space_function",
    "k_function",
    "kernel_intensity",
    "marginal_k",
    "minkowski_functionals",
    "nearest_neighbour_function",
    "normalised_sections",
    "pair_correlation",
    "scaled_k_function",
    "select_bandwidth",
    "separability_ratio",
    "space_time_k",
]
