"""Estimators that use a model's intensity given all the other points."""
