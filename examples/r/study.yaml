plugins: [mine.R]
replicates: 200
model: {name: thomas, parameters: {kappa: [25, 50], nu: 6, sigma: 0.02}}
methods:
  mine: {name: thinned_contrast, r_max: 0.2}
  contrast: {name: minimum_contrast, r_max: 0.2}
