description: A polygon with a hole, and a covariate.
plugins: moments.py
replicates: 2
analysis: {trim: 0}
window: {polygon: plot.geojson, covariates: {elev: elev.asc}}
models:
  poisson: {name: poisson, trend: [elev], parameters: {intensity: 400, beta_elev: 1}}
  formula: {name: inhomogeneous_poisson, expression: a + b * elev, covariates: [elev], parameters: {a: 150, b: 300}}
  thomas: {name: thomas, parameters: {kappa: 40, nu: 7, sigma: 0.02}}
  thomas-trend: {name: thomas, trend: [elev], parameters: {kappa: 50, nu: 12, sigma: 0.02, beta_elev: 1}}
  gamma: {name: gamma_shot_noise, trend: [x], parameters: {mu: 40, theta: 1/10, sigma: 0.02, beta_x: 0.5}}
  lgcp: {name: lgcp, trend: [elev], resolution: 4, parameters: {intensity: 400, variance: 1, beta: 20, beta_elev: 1}}
  core-2: {name: matern_hard_core_2, trend: [y], parameters: {kappa: 300, radius: 0.04, beta_y: 0.5}}
  strauss: {name: strauss, scaling: [elev], sweeps: 30, parameters: {beta: 200, gamma: 0.3, radius: 0.05, theta_elev: 0.5}}
methods:
  pattern: {name: moments, estimates: [mean_x, mean_y, ordered_x, ordered_y]}
  contrast: {name: minimum_contrast, r_max: 0.1, correction: [isotropic, translation], where: &clusters {model: [thomas, thomas-trend]}}
  contrast-sandwich: {name: minimum_contrast, statistic: g, r_max: 0.1, std_errors: true, simulations: 20, where: {model: thomas-trend}}
  composite: {name: composite_likelihood, radius: 0.1, correction: [border, translation, none], where: *clusters}
  palm: {name: palm_likelihood, radius: 0.1, correction: [border, translation, none], where: *clusters}
  variance: {name: asymptotic_variance, bandwidth: 0.1, correction: [isotropic, translation], where: {model: thomas}}
  curves: {name: second_order_curves, statistics: [K, g], steps: 4, r_max: 0.1, where: *clusters}
  smooth: {name: kernel_intensity, steps: 3, where: {model: poisson}}
  validation: {name: validation_curves, statistics: [area, perimeter, euler, G, F, K, scaled_K], steps: 4, where: {model: [thomas, strauss]}}
  likelihood: {name: maximum_likelihood, where: &poisson {model: [poisson, formula]}}
  residuals: {name: stoyan_grabarnik, cells: 3, partition: [grid, voronoi], where: *poisson}
  residuals-smooth: {name: stoyan_grabarnik, bandwidth: 0.3, where: {model: poisson}}
  scaling: {name: poisson_scaling, where: {model: strauss}}
  pseudo: {name: pseudolikelihood, radius: 0.05, dummies: 2500, where: {model: strauss}}
