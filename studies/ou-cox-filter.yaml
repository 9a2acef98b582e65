description: The filter of Prokešová (2005, chapter 6) for a Cox process driven by an Ornstein–Uhlenbeck process, against the prior mean and a one-sided kernel.
seed: 1
replicates: 200
models:
  gamma:
    name: ou_cox
    scenarios: &strengths [{mean: 5, variance: 12.5}, {mean: 20, variance: 200}]
    parameters: {decay: 1}
  inverse-gaussian: {name: ou_cox, marginal: inverse_gaussian, scenarios: *strengths, parameters: {decay: 1}}
  # Here the places tell which events X drives.
  with-background:
    name: ou_cox
    background: true
    profile: exp(-((x - 0.5)^2 + (y - 0.5)^2) / 0.05)
    parameters: {mean: 5, variance: 12.5, decay: 1, mu: 10}
window: {x: [0, 1], y: [0, 1], t: [0, 20]}
methods:
  filter: {name: intensity_filter, parameters: truth}
  filter-fitted: {name: intensity_filter, where: {model: gamma, mean: 20}}
  prior: {name: prior_mean, parameters: truth}
  kernel: {name: one_sided_kernel}
analysis: {trim: 0}
