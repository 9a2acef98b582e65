"""A study computed in parts: who computes which fit, and where the results wait to be merged."""
