description: The three space-time models of Koubek (2013). Kernel intensity by bandwidth, and K, K1, K2 and F against theory.
seed: 1
replicates: 1000
models:
  # The thesis multiplies each weight by a function λ. Here its largest value is part of the weight.
  model-1:
    name: space_time_shot_noise
    weights: constant
    temporal_kernel: truncated_exponential
    decay: 2                   # α = 20
    trend: {b1: x, b2: y, b3: t}
    parameters:
      {mu: 10, nu: 20 * exp(3) / ((1 - exp(-1)) * (exp(1) - 1) * (exp(2) - 1)), sigma: 0.025, t_star: 0.1, b1: -1, b2: 1, b3: 2}
  model-2:
    name: space_time_shot_noise
    weights: constant
    kernel: ambit
    parameters: {mu: 10, nu: 10, sigma: 0.1 / sqrt(3), t_star: 0.1}    # sigma = t₁ tan γ
  model-3:
    name: space_time_shot_noise
    weights: truncated_gamma
    least_weight: 0.1          # 10ε
    kernel: ambit
    parameters: {mu: 10 / 5.801611, theta: 0.017, sigma: 0.1 / sqrt(3), t_star: 0.1}    # mu = νι, and 1/ι = E₁(0.0017)
window: {x: [0, 1], y: [0, 1], t: [0, 1]}
methods:
  true-intensity:
    name: second_order_curves
    <<: &curves {statistics: [K, K1, K2, F, sections_in_r], r_max: 0.15, t_max: 0.15, steps: 15}
    intensity: truth
  fitted-trend: {name: second_order_curves, <<: *curves, intensity: fitted}
  separable-kernel: {name: second_order_curves, <<: *curves, intensity: kernel, bandwidth: 0.2, time_bandwidth: 0.05}
  joint-kernel: {name: second_order_curves, <<: *curves, intensity: kernel, bandwidth: 0.4, separable: false}
  # Table 5.1
  time: {name: kernel_intensity, projection: time, bandwidth: &widths [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]}
  space: {name: kernel_intensity, projection: space, bandwidth: *widths}
  joint: {name: kernel_intensity, separable: false, bandwidth: *widths}
  time-selected: {name: kernel_intensity, projection: time}
  space-selected: {name: kernel_intensity, projection: space}
  joint-selected: {name: kernel_intensity, separable: false}
