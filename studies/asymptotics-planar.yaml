description: Rates, normality and coverage of the planar estimators for a Thomas process, up to 97,000 points.
seed: 1
replicates: 4000
model:
  name: thomas
  parameters: {kappa: 50, nu: 6, sigma: 0.02}
window: {x: [0, 1], y: [0, 1], n: [1, 2, 4, 8, 18]}
methods:
  mce-k: {name: minimum_contrast, statistic: K, r_max: 0.25}
  mce-g: {name: minimum_contrast, statistic: g, r_max: 0.1}
  cle: {name: composite_likelihood, radius: 0.1}
  ple: {name: palm_likelihood, radius: 0.1, intensity: observed, correction: translation}
  # Intervals cost hundreds of simulations each.
  mce-k-se: {name: minimum_contrast, statistic: K, r_max: 0.25, std_errors: true, n: [1, 2], only_first: 1000}
