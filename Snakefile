# `snakemake --cores 2` runs the quickstart study, and `--config study=FILE` another.
from pointstudy.workflow import RULES


include: RULES


rule studies:
    input:
        rules.all.input,
