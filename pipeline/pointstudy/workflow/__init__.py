"""Snakemake's rules, and the session that their jobs share."""

from pathlib import Path

RULES = str(Path(__file__).with_name("rules.smk"))
