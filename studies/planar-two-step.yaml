description: The two-step estimators of Dvořák (2014, §2.2) on an inhomogeneous gamma shot-noise process.
seed: 1
replicates: 500
model:
  name: gamma_shot_noise
  trend: {b1: x / n, b2: y / n}      # divided by n, the covariates stay bounded as the window grows
  parameters: {mu: 50, theta: 1/20, sigma: [0.01, 0.02], b1: 1, b2: -1.5}
window: {x: [0, 1], y: [0, 1], n: [1, 2]}
methods:
  mce-k: {name: minimum_contrast, statistic: K, r_max: 0.1}
  mce-g: {name: minimum_contrast, statistic: g, r_max: 0.1}
  mce-g-weighted: {name: minimum_contrast, statistic: g, r_max: 0.1, weights: variance, simulations: 50}
  cle: {name: composite_likelihood, radius: 0.1}
  ple: {name: palm_likelihood, radius: 0.1}
  ple-translation: {name: palm_likelihood, radius: 0.1, correction: translation}
