# `snakemake --cores 2` runs the quickstart study, and `--config study=FILE` another.
from pointstudy.workflow import RULES
from pointstudy.workflow.options import KEY, from_top_level

# Within another workflow, the keys at the top of the config are that workflow's.
if len(workflow.included_stack) > 1 and KEY in config:

    include: RULES

else:

    module pointstudy_rules:
        snakefile:
            RULES
        config:
            from_top_level(config)

    use rule * from pointstudy_rules

    rule studies:
        input:
            rules.all.input,
