description: Simulation study III of Dvořák (2014), the refined method and the projection method, against Tables 3.3 and 3.4.
seed: 1
replicates: 5000
precision: {until: published, max_replicates: 80000}
model:
  name: space_time_shot_noise
  trend: {b1: x, b2: y, b3: t}
  parameters: {mu: [50, 100], theta: [1/20, 1/40], t_star: [0.015, 0.03, 0.045], sigma: 0.02, b1: 0.5, b2: -1, b3: 0.7}
window: {x: [0, 1], y: [0, 1], t: [0, 1]}
methods:                       # `start: truth` is explained in dvorak-2014-study-2
  refined:
    name: refined_contrast
    <<: &shared {statistic: g, exponent: 1/2, r_min: closest, r_max: 4 * sigma, t_min: 0.05 * t_star, start: truth}
    radius: 4 * sigma
    t_max: 1.1 * t_star
  projection: {name: projection_contrast, <<: *shared, time_contrast: excess, t_max: 0.95 * t_star}
analysis: {trim: [0, 0.05], trim_rule: farthest, detailed_scenarios: 2}
published:
  - table: "3.3"
    file: published/dvorak-2014-table-3.3.csv
    <<: &thesis
      source: Dvořák (2014), doctoral thesis, Charles University in Prague
      replicates: 500
      notes:
        - {method: refined, note: "The cause is not established. The bias of mu is 0.02 to 0.04 higher in two scenarios, and its MSE agrees."}
        - {method: projection, note: "The cause is not established. These cells differ by under four errors."}
  - table: "3.4"
    file: published/dvorak-2014-table-3.4.csv
    <<: *thesis
