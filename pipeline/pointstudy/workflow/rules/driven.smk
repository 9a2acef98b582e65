# The rules as `pointstudy run` drives them.
from pointstudy.workflow.scheduling import jobs


include: "stages.smk"


onstart:
    jobs.host().take_signals()  # back from Snakemake's scheduler, so that a stop saves the fits
