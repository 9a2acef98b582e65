# pointstudy run STUDY --cluster envs/lsf.yaml
kind: lsf
jobs: 10
cores: 16
memory: 16 GB                      # for the whole job
walltime: "02:00"                  # hours and minutes
queue: normal
# lsf_units: mb                    # the site's LSF_UNIT_FOR_LIMITS, if lsf.conf cannot be read
