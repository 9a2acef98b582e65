description: A reading of the likelihood columns of Table 2.1 of Dvořák (2014), for the Thomas process. It was chosen after seeing the table, and counts in no tally.
plugins: [dvorak_search.py]
seed: 1
replicates: 1000
model:
  name: thomas
  parameters: {kappa: [25, 50], nu: [4, 6], sigma: [0.02, 0.04]}
window: {x: [0, 1], y: [0, 1]}
methods:
  cle-short:
    likelihood: composite
    <<: &reading {name: short_search, radius: [0.1, 0.2, 0.3], pairs: unordered, start: truth, steps: 15, box: 3}
  ple-short: {likelihood: palm, <<: *reading}
analysis: {trim: [0, 0.05], trim_rule: farthest, detailed_scenarios: 2}
published:
  table: "2.1"
  file: published/dvorak-2014-table-2.1.csv
  source: Dvořák (2014), doctoral thesis, Charles University in Prague
  replicates: 500
  methods:
    {cle-short-0.1: cle-0.1, cle-short-0.2: cle-0.2, cle-short-0.3: cle-0.3,
     ple-short-0.1: ple-0.1, ple-short-0.2: ple-0.2, ple-short-0.3: ple-0.3}
  post_hoc: [cle-short-0.1, cle-short-0.2, cle-short-0.3, ple-short-0.1, ple-short-0.2, ple-short-0.3]
  notes:
    - note: This reading of the thesis's search does not explain the cell.
