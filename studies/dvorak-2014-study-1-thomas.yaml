description: Simulation study I of Dvořák (2014) for the Thomas process, against its Table 2.1.
seed: 1
replicates: 5000
precision: {until: published, max_replicates: 80000}
model:
  name: thomas
  parameters: {kappa: [25, 50], nu: [4, 6], sigma: [0.02, 0.04]}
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
  table: "2.1"
  file: published/dvorak-2014-table-2.1.csv
  source: Dvořák (2014), doctoral thesis, Charles University in Prague
  replicates: 500
  methods: {cle-unordered-0.1: cle-0.1, cle-unordered-0.2: cle-0.2, ple-unordered-0.1: ple-0.1, ple-unordered-0.2: ple-0.2}
  post_hoc: [cle-unordered-0.1, cle-unordered-0.2, ple-unordered-0.1, ple-unordered-0.2]
  notes:
    - method: [ple-unordered-0.1, ple-unordered-0.2]
      parameter: nu
      sigma: 0.02
      note: >-
        Counting each pair once gives a bias of -0.45 to -0.51, near the printed -0.40 to -0.43,
        which the printed formula does not give. The remaining gap is not explained.
    - method: [ple-0.1, ple-0.2, ple-0.3, ple-rdata, ple-unordered-0.1, ple-unordered-0.2]
      note: >-
        Maximising (2.7) gives the same kappa and sigma as (2.5), so the table's PLE and CLE columns
        cannot both come from the printed formulas. A search that stops short comes close to the PLE
        columns, in dvorak-2014-study-1-thomas-post-hoc; it was chosen after seeing them.
    - method: [cle-0.1, cle-rdata, cle-unordered-0.1]
      sigma: 0.04
      note: >-
        The likelihood ignores the level of g, and R is too short to see g flatten. In 9 to 42 % of
        patterns there is no interior maximum, and those boundary fits enter our figures. The thesis
        refitted diverging estimates within bounds that it does not state.
    - method: cle-rdata
      note: >-
        The radius from the data is sometimes too short to see g flatten, and up to 14 % of fits end
        on the boundary. The thesis refitted diverging estimates within bounds that it does not state.
    - note: >-
        The cause is not established. The fits are the maxima of (2.5), as checked by brute force.
