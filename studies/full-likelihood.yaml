description: The full likelihood beside the estimators that use pairs, on the scenarios of Dvořák's (2014) studies I to III, and with the wrong model.
seed: 1
replicates: 100
window: {x: [0, 1], y: [0, 1], t: [0, 1]}
models:
  thomas: {name: thomas, lives_in: space, parameters: {kappa: [25, 50], nu: [4, 6], sigma: [0.02, 0.04]}}
  space-time:
    name: space_time_shot_noise
    trend: {b1: x, b2: y, b3: t}
    scenarios:
      - {t_star: 0.015, sigma: 0.01}
      - {t_star: 0.03, sigma: 0.01}
      - {t_star: 0.015, sigma: 0.02}
      - {t_star: 0.03, sigma: 0.02}
      - {t_star: 0.045, sigma: 0.02}
    parameters: {mu: [50, 100], theta: [1/20, 1/40], b1: 0.5, b2: -1, b3: 0.7}
  # These are fitted as Thomas processes. Each has about 300 points.
  matern: {name: matern_cluster, <<: &plane {lives_in: space, trend: {b1: x}}, parameters: {kappa: 50, nu: 7.5, radius: 0.04, b1: 0.5}}
  cauchy: {name: cauchy_cluster, <<: *plane, parameters: {kappa: 50, nu: 7.5, scale: 0.01, b1: 0.5}}
  gamma: {name: gamma_shot_noise, <<: *plane, parameters: {mu: 50, theta: 1/7.5, sigma: 0.02, b1: 0.5}}
  lgcp: {name: lgcp, <<: *plane, parameters: {intensity: 375, variance: 1.5, beta: 20, b1: 0.5}}
  poisson: {name: poisson, lives_in: space, parameters: {intensity: [50, 300]}}
methods:
  full: {name: full_likelihood, <<: &study-1 {where: {model: thomas}}}
  mce-k: {name: minimum_contrast, statistic: K, <<: [*study-1, &ranges {r_min: closest, r_max: 0.25}]}
  mce-g: {name: minimum_contrast, statistic: g, <<: [*study-1, *ranges]}
  cle: {name: composite_likelihood, radius: 0.1, <<: *study-1}
  ple: {name: palm_likelihood, <<: [*study-1, &palm {radius: 0.1, intensity: observed, correction: translation}]}
  # Some pair estimators are given limits from the true scales. The full likelihood is told nothing.
  mce-k-near: {name: minimum_contrast, statistic: K, r_max: 4 * sigma, <<: *study-1}
  mce-g-near: {name: minimum_contrast, statistic: g, r_max: 4 * sigma, <<: *study-1}
  ple-near: {name: palm_likelihood, radius: 4 * sigma, <<: [*study-1, *palm]}

  st-full: {name: full_likelihood, <<: &studies-2-3 {where: {model: space-time}}}
  st-refined:
    name: refined_contrast
    statistic: g
    exponent: 1/2
    r_min: closest
    radius: 4 * sigma
    start: truth
    <<: [*studies-2-3, &limits {r_max: 4 * sigma, t_min: 0.05 * t_star, t_max: 1.1 * t_star}]
  st-contrast: {name: space_time_contrast, <<: [*studies-2-3, *limits]}
  st-cle: {name: composite_likelihood, <<: [*studies-2-3, &cylinder {radius: 4 * sigma, lag: 1.1 * t_star}]}
  st-ple: {name: palm_likelihood, <<: [*studies-2-3, *cylinder]}
  st-ple-data: {name: palm_likelihood, <<: *studies-2-3}
  st-quasi: {name: palm_likelihood, first_step: quasi, <<: [*studies-2-3, *cylinder]}

  wrong-full: {name: full_likelihood, <<: &wrong {model: {name: thomas, trend: {b1: x}}, where: {model: [matern, cauchy, gamma, lgcp]}}}
  wrong-mce-k: {name: minimum_contrast, std_errors: true, <<: *wrong}
  wrong-ple: {name: palm_likelihood, <<: [*wrong, *palm]}
  wrong-quasi: {name: minimum_contrast, first_step: quasi, <<: *wrong}

  absent-full: {name: full_likelihood, model: thomas, where: {model: poisson}}
analysis: {detailed_scenarios: 2}
