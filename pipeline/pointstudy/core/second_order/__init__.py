"""Kernels that count close pairs, and fit a pair correlation function to them."""
