"""Windows, patterns and covariates."""

from pointstudy.geometry.pattern import Pattern
from pointstudy.geometry.raster import Raster
from pointstudy.geometry.region import Rectangle, Region
from pointstudy.geometry.window import Window

__all__ = ["Pattern", "Raster", "Rectangle", "Region", "Window"]
