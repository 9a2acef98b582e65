"""Hawkes processes, whose events raise the intensity of later ones."""

from pointstudy.models.hawkes.space_time import Hawkes

__all__ = ["Hawkes"]
