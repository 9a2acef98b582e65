description: Space-time shot noise, in a window that has grown from its base.
plugins: moments.py
replicates: 2
analysis: {trim: 0}
window: {x: [0, 0.8], y: [0, 0.8], t: [0, 0.8], n: 1.25}
models:
  poisson: {name: poisson, trend: [x, t], parameters: {intensity: 400, beta_x: 0.5, beta_t: -1}}
  sparse: {name: space_time_shot_noise, parameters: {mu: 1, theta: 1, sigma: 0.02, t_star: 0.03}}
  weak: {name: space_time_shot_noise, parameters: {mu: 3000, theta: 10, sigma: 0.1, t_star: 0.2}}
  uniform: {name: space_time_shot_noise, parameters: &gamma {mu: 50, theta: 1/10, sigma: 0.02, t_star: 0.03}}
  gaussian: {name: space_time_shot_noise, temporal_kernel: gaussian, parameters: {<<: *gamma, t_star: 0.01}}
  trend: {name: space_time_shot_noise, temporal_kernel: gaussian, trend: {b1: x, b2: t}, parameters: {<<: *gamma, theta: 1/20, t_star: 0.01, b1: 0.5, b2: -0.7}}
  mixed-trend: {name: space_time_shot_noise, temporal_kernel: gaussian, trend: {b: x * t}, parameters: {<<: *gamma, theta: 1/20, t_star: 0.01, b: 0.8}}
  truncated: {name: space_time_shot_noise, weights: truncated_gamma, temporal_kernel: triangular, parameters: *gamma}
  inverse: {name: space_time_shot_noise, weights: inverse_gaussian, spatial_kernel: disc, parameters: {mu: 100, theta: 0.04, sigma: 0.04, t_star: 0.03}}
  constant: {name: space_time_shot_noise, weights: constant, temporal_kernel: truncated_exponential, parameters: {mu: 50, nu: 10, sigma: 0.02, t_star: 0.04}}
  ambit: {name: space_time_shot_noise, kernel: ambit, parameters: {<<: *gamma, sigma: 0.05, t_star: 0.05}}
methods:
  pattern: {name: moments, estimates: [mean_x, mean_y, mean_t, ordered_x, ordered_y, ordered_t]}

  projection: {name: projection_contrast, <<: &limits {r_max: 0.08, t_max: 0.04}, where: &separable {model: [sparse, weak, uniform, gaussian, trend, truncated, inverse, constant]}}
  projection-pilot: {name: projection_contrast, where: &gaussian {model: gaussian}}
  projection-thesis: {name: projection_contrast, <<: &thesis {statistic: g, exponent: 1/2, r_min: closest, r_max: 0.08, time_contrast: excess, t_min: 0.0015, t_max: 0.0285, start: truth}, where: &uniform {model: uniform}}
  projection-base: {name: projection_contrast, <<: *limits, project_from: base, correction: isotropic, moments_from: time, where: &trend {model: trend}}
  projection-errors: {name: projection_contrast, <<: [*limits, &errors {std_errors: [true, bootstrap], simulations: 20}], where: *trend}

  marginal: {name: moller_ghorbani, <<: *limits, where: &also-mixed {model: [sparse, weak, uniform, gaussian, trend, mixed-trend, truncated, inverse, constant]}}
  marginal-pilot: {name: moller_ghorbani, where: *gaussian}
  marginal-thesis: {name: moller_ghorbani, <<: *thesis, where: *uniform}
  marginal-isotropic: {name: moller_ghorbani, <<: *limits, correction: isotropic, moments_from: time, where: *trend}
  marginal-errors: {name: moller_ghorbani, <<: [*limits, *errors], where: *gaussian}

  refined: {name: refined_contrast, <<: *limits, where: *separable}
  refined-pilot: {name: refined_contrast, where: *gaussian}
  refined-thesis: {name: refined_contrast, <<: *thesis, radius: 0.06, where: *uniform}
  refined-base: {name: refined_contrast, <<: *limits, project_from: base, correction: isotropic, moments_from: space, where: *trend}
  refined-errors: {name: refined_contrast, <<: [*limits, *errors], where: *gaussian}

  joint: {name: space_time_contrast, <<: *limits, where: *also-mixed}
  joint-pilot: {name: space_time_contrast, where: *gaussian}
  joint-thesis: {name: space_time_contrast, <<: *thesis, radius: 0.06, lag: 0.03, where: *uniform}
  joint-isotropic: {name: space_time_contrast, <<: *limits, correction: isotropic, moments_from: space, where: *trend}
  joint-errors: {name: space_time_contrast, <<: [*limits, *errors], where: *gaussian}

  composite: {name: composite_likelihood, <<: &cylinder {radius: 0.1, lag: 0.06}, where: &every-kernel {model: [sparse, uniform, gaussian, trend, mixed-trend, truncated, inverse, constant, ambit]}}
  composite-pilot: {name: composite_likelihood, where: {model: [uniform, inverse]}}
  composite-projections: {name: composite_likelihood, <<: *cylinder, domain: projections, where: &with-trend {model: [gaussian, trend]}}
  composite-sandwich: {name: composite_likelihood, <<: *cylinder, correction: translation, std_errors: true, simulations: 20, where: *gaussian}
  palm: {name: palm_likelihood, <<: *cylinder, where: *every-kernel}
  palm-pilot: {name: palm_likelihood, where: {model: [gaussian, trend, constant]}}
  palm-projections: {name: palm_likelihood, <<: *cylinder, domain: projections, where: *with-trend}
  palm-sandwich: {name: palm_likelihood, <<: *cylinder, correction: translation, std_errors: true, simulations: 20, where: *gaussian}

  curves: {name: second_order_curves, statistics: [K, K1, K2, F, sections_in_r, sections_in_t, K_space, g_space, K_time, g_time], <<: *limits, steps: 3, where: {model: [uniform, trend]}}
  curves-kernels: {name: second_order_curves, statistics: [K], steps: 3, intensity: truth, correction: translation, where: {model: [truncated, inverse, constant, ambit]}}
  curves-smoothed: {name: second_order_curves, <<: *limits, steps: 3, intensity: kernel, bandwidth: 0.3, time_bandwidth: 0.2, separable: [true, false], where: *trend}
  smooth: {name: kernel_intensity, steps: 2, separable: [true, false], where: &poisson {model: poisson}}
  smooth-projection: {name: kernel_intensity, steps: 3, projection: [space, time], where: *poisson}
  validation: {name: validation_curves, statistics: [euler, G, F], steps: 4, where: *uniform}
  envelope: {name: envelope_test, parameters: truth, simulations: 19, steps: 4, keep_curves: true, where: *poisson}
  likelihood: {name: maximum_likelihood, where: *poisson}
