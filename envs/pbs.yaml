# pointstudy run STUDY --cluster envs/pbs.yaml
kind: pbs
jobs: 10
cores: 16
memory: 16 GB
walltime: "02:00:00"
queue: workq
resource_spec: select=1:ncpus=16:mem=16GB
