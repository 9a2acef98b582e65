description: Gibbs processes, by each sampler and each kind of local scale.
plugins: moments.py
replicates: 2
analysis: {trim: 0}
models:
  sparse: {name: strauss, parameters: {beta: 1, gamma: 0.5, radius: 0.05}}
  weak: {name: strauss, sweeps: 30, parameters: {beta: 100, gamma: 1, radius: 0.05}}
  strauss: {name: strauss, parameters: &strauss {beta: 200, gamma: 0.3, radius: 0.05}}
  perfect: {name: strauss, sampler: perfect, parameters: *strauss}
  margin: {name: strauss, margin: 0.1, sweeps: 30, parameters: *strauss}
  scaled: {name: strauss, scaling: {theta: x}, sweeps: 30, parameters: &scaled {<<: *strauss, theta: 0.8}}
  scaled-perfect: {name: strauss, scaling: {theta: x}, sampler: perfect, parameters: *scaled}
  approximate: {name: strauss, scaling: {theta: x}, distances: approximate, sweeps: 30, parameters: *scaled}
  core: {name: hard_core, parameters: &core {beta: 200, radius: 0.04}}
  core-perfect: {name: hard_core, sampler: perfect, parameters: *core}
  core-scaled: {name: hard_core, scaling: {theta: y}, sweeps: 30, parameters: {<<: *core, theta: 0.8}}
  area: {name: area_interaction, sweeps: 30, parameters: {beta: 60, eta: 4, radius: 0.03}}
  area-repelling: {name: area_interaction, sweeps: 30, parameters: {beta: 150, eta: 0.3, radius: 0.03}}
  area-scaled: {name: area_interaction, scaling: {theta: x}, sweeps: 30, parameters: {beta: 60, eta: 4, radius: 0.03, theta: 0.5}}
methods:
  pattern: {name: moments, estimates: [mean_x, mean_y, ordered_x, ordered_y]}
  scaling: {name: poisson_scaling, where: {model: [scaled, core-scaled, area-scaled]}}
  pseudo: {name: pseudolikelihood, where: {model: [sparse, strauss, scaled, core, core-scaled]}}
  pseudo-fixed: {name: pseudolikelihood, radius: radius, dummies: 1600, correction: [border, none], where: {model: [weak, strauss, approximate, area, area-repelling, area-scaled]}}
  pseudo-profile: {name: pseudolikelihood, r_min: 0.02, r_max: 0.07, border: 0.05, dummies: 900, where: {model: [strauss, area]}}
  pseudo-local: {name: pseudolikelihood, radius: 0.05, dummies: 1600, local_scale: [simultaneous, kernel], where: {model: scaled}}
  pseudo-errors: {name: pseudolikelihood, radius: 0.05, dummies: 900, std_errors: true, simulations: 20, where: {model: [perfect, scaled-perfect]}}
  validation: {name: validation_curves, statistics: [scaled_K], steps: 4, where: {model: [scaled, approximate]}}
  envelope: {name: envelope_test, statistics: [scaled_K], parameters: truth, simulations: 19, steps: 4, keep_curves: true, where: {model: scaled-perfect}}
  q2: {name: q2_test, estimator: {name: pseudolikelihood, radius: 0.05}, simulations: 19, refits: 0, moment_simulations: 30, where: {model: scaled-perfect}}
