"""Summary functions of a pattern."""

from pointstudy.summaries.second_order import k_function, pair_correlation

__all__ = ["k_function", "pair_correlation"]
