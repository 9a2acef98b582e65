"""Tests of a model by simulation, and the curves that they compare."""
