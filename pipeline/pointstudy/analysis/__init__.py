"""Cube in, xarray out: performance measures, paired comparisons and asymptotics."""
