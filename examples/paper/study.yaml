name: terrain
description: Two estimators of clusters whose intensity follows the terrain.
seed: 1
replicates: 100
window:
  n: [1, 2]
  covariates: {height: data/terrain.asc}
model:
  name: thomas
  trend: [height]
  parameters: {kappa: [25, 50], nu: 10, sigma: 0.02, beta_height: 1}
methods:
  contrast: {name: minimum_contrast, r_max: 0.1}
  palm: {name: palm_likelihood, radius: 0.1}
