description: Four estimators of a Thomas process on three window sizes.
seed: 1
replicates: 6000
model:
  name: thomas
  parameters: {kappa: 50, nu: 6, sigma: [0.02, 0.04]}
window:
  x: [0, 1]
  y: [0, 1]
  n: [1, 2, 4]
methods:
  mce-k: {name: minimum_contrast, statistic: K, r_max: 0.25}
  mce-g: {name: minimum_contrast, statistic: g, r_max: 0.25}
  cle: {name: composite_likelihood, radius: 5 * sigma}
  ple: {name: palm_likelihood, radius: 5 * sigma, intensity: observed}
analysis:
  trim: [0, 0.05]
