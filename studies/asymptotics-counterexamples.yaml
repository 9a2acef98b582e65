description: Where the theorems' assumptions fail. Projection from a growing T, and the uniform temporal kernel.
seed: 1
replicates: 1000
models:
  gaussian:
    name: space_time_shot_noise
    temporal_kernel: gaussian
    parameters: {mu: 100, theta: 1/3, sigma: 0.02, t_star: 0.005}
  uniform:                     # its K has a kink, against assumption (A6)
    name: space_time_shot_noise
    parameters: {mu: 100, theta: 1/3, sigma: 0.02, t_star: 0.017}
window: {x: [0, 1], y: [0, 1], t: [0, 1], grow: time, n: [1, 4, 16, 48, 128]}
methods:
  # Its sigma comes from the spatial projection, which tends to a Poisson process.
  growing-projection: {name: refined_contrast, r_max: 4 * sigma, t_max: 0.02}
  no-projection: {name: space_time_contrast, r_max: 4 * sigma, t_max: 0.02}
