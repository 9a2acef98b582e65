description: >-
  Where each of three estimators of the Thomas process is the best, over scenarios that are drawn
  from ranges.
seed: 1
replicates: 400
draws: 64
model:
  name: thomas
  parameters:
    kappa: {range: [10, 200], scale: log}
    nu: 6
    sigma: {range: [0.005, 0.06], scale: log}
methods:
  mce-k: {name: minimum_contrast, statistic: K, r_max: 0.25}
  mce-g: {name: minimum_contrast, statistic: g, r_max: 0.25}
  ple: {name: palm_likelihood, radius: 0.1, intensity: observed}
analysis: {detailed_scenarios: 2}
