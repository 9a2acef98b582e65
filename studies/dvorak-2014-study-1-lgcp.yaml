description: Simulation study I of Dvořák (2014) for the log-Gaussian Cox process, against its Table 2.2.
seed: 1
replicates: 5000
precision: {until: published, max_replicates: 80000}
model:
  name: lgcp
  cells: 25                    # as in the thesis; the default grid is finer
  parameters: {intensity: [100, 150, 200, 300], beta: [10, 20], variance: 1}
window: {x: [0, 1], y: [0, 1]}
methods:
  mce-k: {name: minimum_contrast, statistic: K, r_min: closest, r_max: 0.25}
  mce-g: {name: minimum_contrast, statistic: g, r_min: closest, r_max: 0.25}
  cle: {name: composite_likelihood, radius: [0.1, 0.2, 0.3]}
  cle-rdata: {name: composite_likelihood, radius: data}
  ple: {name: palm_likelihood, radius: [0.1, 0.2, 0.3]}
  ple-rdata: {name: palm_likelihood, radius: data}
  # Not the printed formulas: each pair is counted once, which comes closer to the printed table.
  cle-unordered: {name: composite_likelihood, radius: [0.1, 0.2], pairs: unordered}
  ple-unordered: {name: palm_likelihood, radius: [0.1, 0.2], pairs: unordered}
  # Not in the thesis: the intensity fixed at N/|W|, and then also with no points lost at the edge.
  ple-observed: {name: palm_likelihood, radius: 0.1, intensity: observed}
  ple-translation: {name: palm_likelihood, radius: 0.1, intensity: observed, correction: translation}
analysis: {trim: [0, 0.05], trim_rule: farthest, detailed_scenarios: 2}
published:
  table: "2.2"
  file: published/dvorak-2014-table-2.2.csv
  source: Dvořák (2014), doctoral thesis, Charles University in Prague
  replicates: 500
  methods: {cle-unordered-0.1: cle-0.1, cle-unordered-0.2: cle-0.2, ple-unordered-0.1: ple-0.1, ple-unordered-0.2: ple-0.2}
  post_hoc: [cle-unordered-0.1, cle-unordered-0.2, ple-unordered-0.1, ple-unordered-0.2]
  notes:
    - method: [mce-k, mce-g]
      note: >-
        The cause is not established. No other minimum contrast cell differs, and of 48 cells one
        passes three errors by chance about one time in eight.
    - method: [ple-0.1, ple-0.2, ple-0.3, ple-rdata, ple-unordered-0.1, ple-unordered-0.2]
      note: >-
        Maximising (2.7) gives the same beta and variance as (2.5), so the table's PLE and CLE
        columns cannot both come from the printed formulas. Ours also hold 10 to 76 % boundary fits.
    - note: >-
        The likelihood ignores the level of g, so the variance is barely identified: 10 to 76 % of
        fits end on the boundary, and enter our figures. The thesis refitted diverging estimates
        within bounds that it does not state.
