# A pointstudy study. Check it with `pointstudy check FILE`, and run it with `pointstudy run FILE`.
# `pointstudy list` shows every model and method with its settings.

seed: 1
replicates: 200            # patterns for each scenario and window size; raise it later at no loss

model:
  name: thomas
  parameters:              # lists are crossed into scenarios
    kappa: [25, 50]
    nu: 4
    sigma: 0.02            # or draw values from a range: {range: [0.01, 0.05], scale: log}

window:
  x: [0, 1]
  y: [0, 1]
  n: [1, 2]                # the window is scaled by each n

methods:                   # label: settings, which may be arithmetic in the parameters and n
  mce-k: {name: minimum_contrast, statistic: K, r_max: 0.25}
  mce-g: {name: minimum_contrast, statistic: g, r_max: 4 * sigma}
  ple: {name: palm_likelihood, radius: [0.1, 0.15]}    # gives ple-0.1 and ple-0.15

analysis:
  trim: [0, 0.05]          # also summarise without the 5 % of estimates farthest from the truth

# timeout: 60              # seconds for one simulation or one fit
# precision: {until: decided, max_replicates: 20000}    # add replicates until the verdicts are in
# plugins: [mine.py]       # your own models and methods, in Python or R; the file is code, and runs
