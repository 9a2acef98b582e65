"""Poisson processes that are thinned until no two points are close."""

from pointstudy.models.hard_core.matern import HardCore, MaternI, MaternII

__all__ = ["HardCore", "MaternI", "MaternII"]
