"""Cluster processes, whose points scatter about unseen parents."""

from pointstudy.models.cluster.neyman_scott import NeymanScott

__all__ = ["NeymanScott"]
