"""Estimators. Every module here is searched for methods, so a new one is one file."""

from pointstudy.methods.base import Context, Fit, Method, Status

__all__ = ["Context", "Fit", "Method", "Status"]
