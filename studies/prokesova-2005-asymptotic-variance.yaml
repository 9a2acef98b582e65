description: Four estimators of the asymptotic variance for six processes, as in Prokešová (2005, §5.6).
seed: 1
replicates: 1000
models:
  poisson: {name: poisson, parameters: {intensity: 1}}
  matern-cluster: {name: matern_cluster, parameters: {kappa: 1/5, nu: 5, radius: [1/2, 1]}}
  thomas: {name: thomas, parameters: {kappa: 1/5, nu: 5, sigma: [sqrt(1/2), 1]}}
  matern-ii: {name: matern_hard_core_2, parameters: {kappa: 1, radius: 1/2}}
window: {x: [-1, 1], y: [-1, 1], n: [5, 10, 20]}
methods:
  cylinder: {name: asymptotic_variance, bandwidth: &widths [1, 1.5, 2, 2.5, 3, 4, 5, 6]}
  half-ball: {name: asymptotic_variance, kernel: half_ball, bandwidth: *widths}
  cone: {name: asymptotic_variance, kernel: cone, bandwidth: *widths}
  isotropic: {name: asymptotic_variance, correction: isotropic, bandwidth: *widths}
analysis: {trim: 0, detailed_scenarios: 2}
