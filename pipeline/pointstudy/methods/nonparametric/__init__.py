"""Estimates of curves and constants that assume no model."""
