# pointstudy run STUDY --cluster envs/lsf.yaml
kind: lsf
jobs: 10
cores: 16
memory: 16 GB
walltime: "02:00"
queue: normal
lsf_units: mb
use_stdin: true
