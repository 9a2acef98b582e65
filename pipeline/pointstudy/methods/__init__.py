"""Estimators. Every module here is searched for methods, so a new one is one file."""

from pointstudy.methods.base import Context, Fit, Method, Regime, Status

__all__ = ["Context", "Fit", "Method", "Regime", "Status"]
