description: Cluster, Cox and hard-core processes in a rectangle.
plugins: moments.py
replicates: 2
analysis: {trim: 0}
window: {x: [0, 1.25], y: [0, 1]}
models:
  poisson: {name: poisson, parameters: {intensity: 150}}
  poisson-trend: {name: poisson, trend: [x, y], parameters: {intensity: 300, beta_x: 1, beta_y: -0.5}}
  sparse: {name: thomas, parameters: {kappa: 1, nu: 1, sigma: 0.02}}
  weak: {name: thomas, parameters: {kappa: 400, nu: 0.4, sigma: 0.2}}
  wide: {name: thomas, parameters: {kappa: 2, nu: 50, sigma: 3}}
  thomas: {name: thomas, parameters: {kappa: 40, nu: 7, sigma: 0.02}}
  thomas-trend: {name: thomas, trend: {b1: x, b2: sin(2 * pi * y)}, parameters: {kappa: 50, nu: 12, sigma: 0.02, b1: 0.6, b2: 0.3}}
  matern: {name: matern_cluster, parameters: {kappa: 40, nu: 7, radius: 0.04}}
  cauchy: {name: cauchy_cluster, parameters: {kappa: 40, nu: 8, scale: 0.01}}
  gamma: {name: gamma_shot_noise, parameters: &gamma {mu: 40, theta: 1/7, sigma: 0.02}}
  gamma-disc: {name: gamma_shot_noise, kernel: disc, parameters: *gamma}
  gamma-cauchy: {name: gamma_shot_noise, kernel: cauchy, parameters: *gamma}
  inverse: {name: inverse_gaussian_shot_noise, parameters: &inverse {mu: 80, theta: 0.08, sigma: 0.02}}
  inverse-disc: {name: inverse_gaussian_shot_noise, kernel: disc, parameters: *inverse}
  inverse-cauchy: {name: inverse_gaussian_shot_noise, kernel: cauchy, parameters: *inverse}
  lgcp: {name: lgcp, resolution: 4, parameters: &field {intensity: 300, variance: 1.5, beta: 20}}
  lgcp-gaussian: {name: lgcp, covariance: gaussian, parameters: *field}
  lgcp-matern: {name: lgcp, covariance: matern, cells: 48, parameters: {mean: 5, variance: 1.5, beta: 40}}
  core-1: {name: matern_hard_core_1, parameters: {kappa: 200, radius: 0.03}}
  core-2: {name: matern_hard_core_2, parameters: {kappa: 300, radius: 0.04}}
methods:
  pattern: {name: moments, estimates: [mean_x, mean_y, ordered_x, ordered_y]}

  contrast: {name: minimum_contrast, where: &every-family {model: [sparse, weak, thomas, thomas-trend, matern, cauchy, gamma, gamma-disc, gamma-cauchy, inverse, lgcp, lgcp-gaussian, lgcp-matern, core-1, core-2]}}
  contrast-g: {name: minimum_contrast, statistic: g, r_max: 0.1, where: *every-family}
  contrast-tuned: {name: minimum_contrast, statistic: g, r_min: closest, r_max: 0.1, exponent: 1/2, bandwidth: 0.008, correction: translation, start: truth, where: &thomas {model: thomas}}
  contrast-translation: {name: minimum_contrast, r_min: 0.01, r_max: 0.12, correction: translation, where: &with-trend {model: [thomas, thomas-trend]}}
  contrast-weighted: {name: minimum_contrast, r_max: 0.1, weights: variance, simulations: 20, where: *with-trend}
  contrast-sandwich: {name: minimum_contrast, r_max: 0.1, <<: &sandwich {std_errors: true, simulations: 20}, where: {model: [thomas, thomas-trend, weak, lgcp]}}
  contrast-g-sandwich: {name: minimum_contrast, statistic: g, r_max: 0.1, <<: *sandwich, where: *thomas}
  contrast-bootstrap: {name: minimum_contrast, r_max: 0.1, <<: &bootstrap {std_errors: bootstrap, simulations: 20}, where: {model: [thomas, core-2]}}
  contrast-other-model: {name: minimum_contrast, model: matern_cluster, r_max: 0.1, where: {model: [thomas, poisson]}}

  composite: {name: composite_likelihood, radius: 0.12, where: *every-family}
  composite-default: {name: composite_likelihood, where: *thomas}
  composite-data: {name: composite_likelihood, radius: data, where: *thomas}
  composite-corrected: {name: composite_likelihood, radius: 0.12, correction: [border, translation, none], where: *with-trend}
  composite-unordered: {name: composite_likelihood, radius: 0.12, pairs: unordered, start: truth, where: *thomas}
  composite-sandwich: {name: composite_likelihood, radius: 0.12, <<: *sandwich, where: *with-trend}
  composite-bootstrap: {name: composite_likelihood, radius: 0.12, <<: *bootstrap, where: *thomas}

  palm: {name: palm_likelihood, radius: 0.12, where: *every-family}
  palm-default: {name: palm_likelihood, where: *thomas}
  palm-data: {name: palm_likelihood, radius: data, where: *thomas}
  palm-observed: {name: palm_likelihood, radius: 0.12, intensity: observed, correction: [border, translation, none], where: *with-trend}
  palm-unordered: {name: palm_likelihood, radius: 0.12, intensity: profiled, pairs: unordered, start: truth, where: *thomas}
  palm-sandwich: {name: palm_likelihood, radius: 0.12, <<: *sandwich, where: *with-trend}
  palm-bootstrap: {name: palm_likelihood, radius: 0.12, <<: *bootstrap, where: *thomas}

  variance: {name: asymptotic_variance, where: {model: [sparse, poisson, thomas, core-2]}}
  variance-kernel: {name: asymptotic_variance, kernel: [half_ball, cone], bandwidth: 0.1, where: *thomas}
  variance-isotropic: {name: asymptotic_variance, correction: isotropic, bandwidth: 0.1, where: *thomas}

  likelihood: {name: maximum_likelihood, where: &poisson {model: [poisson, poisson-trend]}}
  residuals: {name: stoyan_grabarnik, where: *poisson}

  curves: {name: second_order_curves, statistics: [K, g], steps: 4, where: *every-family}
  curves-translation: {name: second_order_curves, statistics: [K, g], steps: 4, r_max: 0.1, g_bandwidth: 0.01, correction: translation, intensity: [truth, kernel], where: {model: thomas-trend}}
  smooth: {name: kernel_intensity, steps: 3, where: {model: [sparse, poisson-trend]}}
  smooth-fixed: {name: kernel_intensity, steps: 3, bandwidth: 0.2, where: {model: thomas-trend}}
  validation: {name: validation_curves, statistics: [area, perimeter, euler, G, F, K, scaled_K], steps: 4, where: {model: [sparse, thomas, thomas-trend]}}

  envelope: {name: envelope_test, parameters: truth, simulations: 19, steps: 4, keep_curves: true, where: {model: [poisson, thomas]}}
  envelope-adjusted: {name: envelope_test, model: poisson, statistics: [K, G], simulations: 19, refits: 19, steps: 6, where: {model: poisson}}
  envelope-fitted: {name: envelope_test, statistics: [F], estimator: {name: palm_likelihood, radius: 0.12}, simulations: 19, refits: 0, steps: 4, keep_curves: true, where: {model: [sparse, thomas]}}
  q2: {name: q2_test, parameters: truth, simulations: 19, moment_simulations: 30, where: {model: [poisson, thomas]}}
  q2-adjusted: {name: q2_test, model: poisson, radius: 0.05, most_neighbours: 3, simulations: 19, refits: 19, moment_simulations: 30, where: {model: poisson}}

  contrast-shrinking: {name: minimum_contrast, statistic: g, r_max: 0.1, bandwidth: shrinking, where: *thomas}
  contrast-bounded: {name: minimum_contrast, r_max: 0.1, bounds: {kappa: [2 * kappa, 3 * kappa]}, where: *thomas}
