"""Poisson processes, whose points are independent given their intensity."""

from pointstudy.models.poisson.log_linear import Poisson

__all__ = ["Poisson"]
