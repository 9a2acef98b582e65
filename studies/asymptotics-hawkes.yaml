description: Rate and coverage of maximum likelihood for the smooth Hawkes process, also with a weak background and a branching ratio of 0.8.
seed: 1
replicates: 4000
model:
  name: hawkes
  temporal_kernel: exponential
  spatial_kernel: gaussian
  scenarios: [{mu: 1, kappa: 0.5}, {mu: 0.2, kappa: 0.8}]
  parameters: {alpha: 2, beta: 0.02}
window: {x: [0, 1], y: [0, 1], t: [0, 500], grow: time, n: [0.5, 1, 2, 4]}
methods:
  ml: {name: maximum_likelihood}
  ml-whole-mass: {name: maximum_likelihood, integral: whole_mass}
