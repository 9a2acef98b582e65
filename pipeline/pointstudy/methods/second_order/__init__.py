"""Estimators that match a model's pair correlation function to the close pairs."""

from pointstudy.methods.second_order.method import SecondOrderMethod, Tuning

__all__ = ["SecondOrderMethod", "Tuning"]
