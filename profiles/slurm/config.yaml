# snakemake --profile profiles/slurm --config study=FILE
# It needs the `slurm` extra, and serves a workflow of your own too.
executor: slurm
jobs: 50
# Each window size becomes this many jobs. The config key `parts` overrides it.
set-scatter:
  - pointstudy=8
# A job that was cancelled, or passed its time or memory, resumes and asks for more of both.
retries: 3
keep-going: true
rerun-incomplete: true
latency-wait: 60
# Where Slurm keeps no accounts, Snakemake would wait for ever without this:
# slurm-status-command: squeue
# default-resources:
#   slurm_partition: normal
#   slurm_account: my-project
