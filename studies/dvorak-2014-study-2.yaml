description: Simulation study II of Dvořák (2014), the projection method and Møller and Ghorbani's, against Tables 3.1 and 3.2.
seed: 1
replicates: 5000
precision: {until: published, max_replicates: 80000}
model:
  name: space_time_shot_noise
  trend: {b1: x, b2: y, b3: t}
  parameters: {mu: [50, 100], theta: [1/20, 1/40], t_star: [0.015, 0.03], sigma: [0.01, 0.02], b1: 0.5, b2: -1, b3: 0.7}
window: {x: [0, 1], y: [0, 1], t: [0, 1]}
methods:
  projection:
    name: projection_contrast
    statistic: g
    exponent: 1/2
    <<: &limits
      r_min: closest
      r_max: 4 * sigma
      time_contrast: excess
      t_min: 0.05 * t_star
      t_max: 0.95 * t_star
      # The thesis does not give its starting values. From the closest pair on, ĝ has a spike that
      # a search of all scales prefers in 10 to 20 % of patterns, and a local search does not reach.
      start: truth
  moller-ghorbani: {name: moller_ghorbani, statistic: K, exponent: 1/4, <<: *limits}
analysis: {trim: [0, 0.05], trim_rule: farthest, detailed_scenarios: 2}
published:
  - table: "3.1"
    file: published/dvorak-2014-table-3.1.csv
    <<: &thesis {source: "Dvořák (2014), doctoral thesis, Charles University in Prague", replicates: 500}
    notes:
      - parameter: sigma
        note: >-
          Our bias is -4 to -5 % at both scales, with an MSE that agrees or is far lower. At sigma = 0.01
          the printed MSE is up to ten times a converged fit's, so its bias probably holds fits that had
          not converged. The thesis does not give the bandwidth of its estimate of g, on which the bias depends.
      - note: The cause is not established. The difference is barely past three errors, which chance gives in one cell of 370.
  - table: "3.2"
    file: published/dvorak-2014-table-3.2.csv
    <<: *thesis
    notes:
      - parameter: theta
        note: >-
          Our bias is 0.07 to 0.11 higher, as in the thesis's own Table 3.1. Theta comes from the same spatial
          fit as sigma, whose printed MSEs of up to 2.03 suggest that it had not converged; that could not be checked.
