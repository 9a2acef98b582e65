"""Windows and patterns."""

from pointstudy.geometry.pattern import Pattern
from pointstudy.geometry.region import Rectangle, Region
from pointstudy.geometry.window import Window

__all__ = ["Pattern", "Rectangle", "Region", "Window"]
