# `snakemake --cores 2` runs the quickstart study, and `--config study=FILE` another.
from pointstudy.workflow import RULES
from pointstudy.workflow.options import from_top_level


module pointstudy_rules:
    snakefile:
        RULES
    config:
        from_top_level(config)


use rule * from pointstudy_rules


rule studies:
    input:
        rules.all.input,
    default_target: True
