description: Do Minkowski functionals tell Thomas, gamma shot-noise and log-Gaussian patterns of like K apart, as Dvořák (2014, §4.4) expects? Size and power of global envelope tests.
seed: 1
replicates: 200
models:
  # The first two have the same K, and the third is within 1.2 % of it up to r = 0.15.
  thomas: {name: thomas, parameters: &thomas {kappa: 50, nu: 4, sigma: 0.03}}
  gamma: {name: gamma_shot_noise, parameters: &gamma {mu: 50, theta: 1/4, sigma: 0.03}}
  lgcp: {name: lgcp, covariance: gaussian, resolution: 4, parameters: &lgcp {intensity: 200, variance: 1.03, beta: 14.3}}
methods:
  # Simple nulls
  is-thomas: {<<: &test {name: envelope_test, r_max: 0.08}, model: thomas, parameters: *thomas}
  is-gamma: {<<: *test, model: gamma_shot_noise, parameters: *gamma}
  is-lgcp: {<<: *test, model: {name: lgcp, covariance: gaussian, resolution: 4}, parameters: *lgcp}
  is-thomas-by-others: {<<: *test, statistics: [K, G, F], model: thomas, parameters: *thomas}
  is-thomas-by-q2: {name: q2_test, model: thomas, parameters: *thomas, moment_simulations: 100}
  # A Thomas process that is fitted to K, without the two-stage adjustment and with it
  some-thomas: {<<: *test, model: thomas, estimator: &fit {name: minimum_contrast, r_max: 0.15}, simulations: 39, refits: 0}
  some-thomas-adjusted: {<<: *test, model: thomas, estimator: *fit, simulations: 19, refits: 19}
analysis: {trim: 0}
