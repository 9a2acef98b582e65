"""Covariates on grids, from their files to the plane of the fit."""
