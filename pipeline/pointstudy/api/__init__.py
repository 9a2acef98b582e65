"""Running studies, and simulating and fitting single patterns, from Python."""

from pointstudy.api.patterns import build_model, fit, fit_pattern, read_pattern, simulate
from pointstudy.api.result import FitResult
from pointstudy.api.studies import run

__all__ = ["FitResult", "build_model", "fit", "fit_pattern", "read_pattern", "run", "simulate"]
