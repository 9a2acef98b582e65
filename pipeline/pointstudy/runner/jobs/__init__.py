"""Dask workers that are started as jobs of Slurm, PBS, LSF or SGE."""
