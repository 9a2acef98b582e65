# pointstudy run STUDY --cluster envs/slurm.yaml
kind: slurm
jobs: {minimum: 0, maximum: 20}    # adaptive; `jobs: 20` keeps a fixed number
cores: 16                          # for each job
memory: 16 GB
# The keys below go to dask-jobqueue. Jobs that reach their wall time are replaced.
walltime: "02:00:00"
queue: normal
# account: my-project
# interface: ib0
# job_script_prologue: [module load python]
