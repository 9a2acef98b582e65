description: The projection method in the regime of its theorems (Dvořák 2014, §3.1.3), up to 100,000 points.
seed: 1
replicates: 2000
model:
  name: space_time_shot_noise
  temporal_kernel: gaussian                                 # smooth, as assumption (A6) requires
  trend: {b_space: sin(2 * pi * x), b_time: cos(2 * pi * t)}    # bounded, as (A2) requires
  parameters: {mu: 100, theta: 1/6, sigma: 0.02, t_star: 0.005, b_space: 0.4, b_time: 0.4}
window: {x: [-0.5, 0.5], y: [-0.5, 0.5], t: [-0.5, 0.5], n: [1, 2, 3, 4.5, 7]}
methods:
  projection: &projection
    {name: projection_contrast, project_from: base, r_max: 4 * sigma, t_max: 4 * t_star}
  projection-se: {<<: *projection, std_errors: true, simulations: 50, n: 2, only_first: 200}
