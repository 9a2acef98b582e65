# pointstudy run STUDY --cluster envs/sge.yaml
kind: sge
jobs: {minimum: 0, maximum: 20}
cores: 8
memory: 16 GB                      # for the whole job
walltime: "02:00:00"
queue: all.q
# The parallel environment and the memory resource are looked up with qconf. To name them yourself:
# job_extra_directives: [-pe smp 8]
# resource_spec: h_rss=2G          # most sites count this for each slot
