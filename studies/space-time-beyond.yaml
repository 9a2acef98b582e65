description: The space-time estimators that Dvořák (2014, §4.1–4.2) proposes, against the refined method, tuned from the truth and from the data.
seed: 1
replicates: 500
model:
  name: space_time_shot_noise
  trend: {b1: x, b2: y, b3: t}
  scenarios: [{mu: 50, theta: 1/20}, {mu: 100, theta: 1/40}]
  parameters: {t_star: [0.015, 0.045], sigma: 0.02, b1: 0.5, b2: -1, b3: 0.7}
window: {x: [0, 1], y: [0, 1], t: [0, 1]}
methods:
  # Limits from the true scales, as in the thesis
  refined:
    name: refined_contrast
    <<:
      - &limits {r_max: 4 * sigma, t_min: 0.05 * t_star, t_max: 1.1 * t_star}
      - &on-g {statistic: g, exponent: 1/2}
  no-projection: {name: space_time_contrast, <<: *limits}
  cle: {name: composite_likelihood, <<: &cylinder {radius: 4 * sigma, lag: 1.1 * t_star}}
  ple: {name: palm_likelihood, <<: *cylinder}
  ple-projections: {name: palm_likelihood, domain: projections, <<: *cylinder}
  # Limits from a pilot fit
  refined-data: {name: refined_contrast, <<: *on-g}
  no-projection-data: {name: space_time_contrast}
  cle-data: {name: composite_likelihood}
  ple-data: {name: palm_likelihood}
  ple-projections-data: {name: palm_likelihood, domain: projections}
analysis: {detailed_scenarios: 2}
