# pointstudy run STUDY --cluster envs/sge.yaml
kind: sge
jobs: {minimum: 0, maximum: 100}
cores: 1
memory: 2 GB
walltime: "02:00:00"
queue: all.q
resource_spec: m_mem_free=2G
