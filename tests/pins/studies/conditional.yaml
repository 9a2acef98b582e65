description: Conditional intensities in space and time.
plugins: moments.py
replicates: 2
analysis: {trim: 0}
window: {x: [0, 1], y: [0, 1], t: [0, 20]}
models:
  sparse: {name: hawkes, parameters: {mu: 0.05, kappa: 0.2, alpha: 0.5, beta: 0.05}}
  weak: {name: hawkes, temporal_kernel: exponential, spatial_kernel: gaussian, parameters: {mu: 8, kappa: 0.001, alpha: 0.2, beta: 0.03}}
  hawkes: {name: hawkes, parameters: &hawkes {mu: 8, kappa: 0.5, alpha: 0.2, beta: 0.03}}
  hawkes-smooth: {name: hawkes, temporal_kernel: exponential, spatial_kernel: gaussian, parameters: *hawkes}
  hawkes-exponential: {name: hawkes, temporal_kernel: exponential, parameters: *hawkes}
  hawkes-gaussian: {name: hawkes, spatial_kernel: gaussian, parameters: *hawkes}
  linear: {name: inhomogeneous_poisson, expression: a * x^2 + b * y + c, parameters: {a: 30, b: 20, c: 10}}
  decaying: {name: inhomogeneous_poisson, expression: a * exp(-t / c), guess: {c: 5}, parameters: {a: 50, c: 10}}
  steps: {name: step_poisson, x_breaks: [0.4], t_breaks: [8], parameters: {gamma_1: 10, gamma_2: 20, gamma_3: 30, gamma_4: 15}}
  sheet: {name: brownian_sheet_cox, parameters: {alpha: -2, beta: 3, gamma: 4, delta: 5, eta: -6}}
  sheet-mild: {name: brownian_sheet_cox, sheet_sd: 2, pixels: 16, parameters: {alpha: 4, beta: 30, gamma: 40, delta: 50, eta: -20}}
  cox: {name: ou_cox, background: true, profile: exp(-(x^2 + y^2) / 0.2), parameters: {mean: 5, variance: 12.5, decay: 1, mu: 4}}
methods:
  pattern: {name: moments, estimates: [mean_x, mean_y, mean_t, ordered_x, ordered_y, ordered_t]}
  likelihood: {name: maximum_likelihood, where: {model: [sparse, weak, hawkes, hawkes-smooth, hawkes-exponential, hawkes-gaussian, linear, decaying, steps, sheet, sheet-mild]}}
  likelihood-whole: {name: maximum_likelihood, integral: whole_mass, start: truth, where: {model: [hawkes, hawkes-smooth]}}
  likelihood-started: {name: maximum_likelihood, start: stoyan_grabarnik, where: &linear {model: linear}}
  residuals: {name: stoyan_grabarnik, where: {model: [sparse, hawkes, hawkes-smooth, linear, decaying, steps, sheet-mild]}}
  residuals-truth: {name: stoyan_grabarnik, cells: 3, time_cells: 2, start: truth, where: {model: [linear, hawkes-smooth]}}
  residuals-debiased: {name: stoyan_grabarnik, cells: 6, debias: true, where: *linear}
  residuals-voronoi: {name: stoyan_grabarnik, cells: 3, partition: voronoi, where: *linear}
  residuals-smooth: {name: stoyan_grabarnik, bandwidth: 0.3, time_bandwidth: 8, where: {model: [linear, decaying]}}
  residuals-one-cell: {name: stoyan_grabarnik, cells: 1, where: *linear}
  filter: {name: intensity_filter, parameters: truth, steps: 5, where: &cox {model: cox}}
  prior: {name: prior_mean, parameters: truth, steps: 5, where: *cox}
  recent: {name: one_sided_kernel, steps: 5, where: *cox}
