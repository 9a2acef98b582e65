"""Estimators and filters that use a model's intensity given the past."""

from pointstudy.methods.conditional.method import ConditionalMethod

__all__ = ["ConditionalMethod"]
