description: Prokešová (2005), §4.5. The two-step estimator of an exponentially scaled Strauss process, first θ on the dense grid of γ, then the template.
seed: 1
replicates: 1000
models:
  # Figures 4.9 to 4.13. Perfect simulation stands in for the thesis's chains.
  dense:
    name: strauss
    scaling: {theta: x}
    sampler: perfect
    parameters:
      theta: [0.25, 0.5, 1, 1.5]
      beta: [100, 250]
      radius: 0.05
      gamma: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1, 0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17,
        0.18, 0.19, 0.2, 0.21, 0.22, 0.23, 0.24, 0.25, 0.26, 0.27, 0.28, 0.29, 0.3, 0.31, 0.32, 0.33, 0.34,
        0.35, 0.36, 0.37, 0.38, 0.39, 0.4, 0.41, 0.42, 0.43, 0.44, 0.45, 0.46, 0.47, 0.48, 0.49, 0.5, 0.51,
        0.52, 0.53, 0.54, 0.55, 0.56, 0.57, 0.58, 0.59, 0.6, 0.61, 0.62, 0.63, 0.64, 0.65, 0.66, 0.67, 0.68,
        0.69, 0.7, 0.71, 0.72, 0.73, 0.74, 0.75, 0.76, 0.77, 0.78, 0.79, 0.8, 0.81, 0.82, 0.83, 0.84, 0.85,
        0.86, 0.87, 0.88, 0.89, 0.9, 0.91, 0.92, 0.93, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99, 1]
  # The unscaled process of Figure 4.4
  template:
    name: strauss
    scaling: {theta: x}
    sampler: perfect
    parameters: {theta: 0, beta: [100, 250], radius: 0.05, gamma: [0.01, 0.1, 0.25, 0.5, 0.75, 1]}
  # Figures 4.5 and 4.6, by Metropolis–Hastings
  coarse:
    name: strauss
    scaling: {theta: x}
    sweeps: 50
    parameters: {theta: [0.5, 1], beta: [100, 250], radius: 0.05, gamma: [0.1, 0.25, 0.5]}
methods:
  first-step: {name: poisson_scaling}
  border: {name: pseudolikelihood, r_max: 0.08, border: 0.05, where: {model: coarse}}
  no-border: {name: pseudolikelihood, r_max: 0.08, correction: none, where: {model: coarse}}
  simultaneous:
    name: pseudolikelihood
    local_scale: simultaneous
    <<: &as-in-the-figures {r_max: 0.08, correction: none, where: {model: coarse, theta: 1, beta: 250, gamma: 0.25}}
  kernel: {name: pseudolikelihood, local_scale: kernel, <<: *as-in-the-figures}
analysis: {trim: 0, detailed_scenarios: 3}
