"""Batches of replicates on a Dask cluster. Nothing here knows a model or a method by name."""
