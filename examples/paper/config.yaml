hills: 2
pointstudy:
  study: study.yaml
