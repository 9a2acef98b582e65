# From the checkout's root: conda env create --file envs/conda.yaml
# conda provides Python. pip installs the rest at the pinned versions, with paths from this folder.
name: pointstudy
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - ..[cluster,dashboard,gis,s3,slurm]
