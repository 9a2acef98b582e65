"""Kernels that find neighbours, and measure circles and overlaps in a region."""
