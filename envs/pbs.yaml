# pointstudy run STUDY --cluster envs/pbs.yaml
kind: pbs
jobs: 10
cores: 16
memory: 16 GB                      # for the whole job
walltime: "02:00:00"
queue: workq
# Cores and memory are asked for with `select`. Torque needs this instead:
# resource_spec: nodes=1:ppn=16,mem=16gb
