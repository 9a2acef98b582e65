"""Estimators, tests and curves.

The files here hold what all methods share. Each folder is a family of methods, and every file in
one is searched for classes that set a `name`. No family imports another.
"""

from pointstudy.methods.base import Context, Fit, Method, Regime, Status

__all__ = ["Context", "Fit", "Method", "Regime", "Status"]
