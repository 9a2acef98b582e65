"""Snakemake's rules, and the jobs that they run."""

from pathlib import Path

RULES = str(Path(__file__).with_name("rules") / "Snakefile")
"""The path of the rules, for `module` or `include` in a user's own workflow."""
