description: The refined method in the regime of its theorems (Dvořák 2014, §3.2.3), and two estimators with no projection, up to 100,000 points.
seed: 1
replicates: 4000
model:
  name: space_time_shot_noise
  temporal_kernel: gaussian                                 # smooth, as assumption (A6) requires
  trend: {b_space: sin(2 * pi * x), b_time: cos(2 * pi * t)}    # bounded, as (A2) requires
  parameters: {mu: 100, theta: 1/6, sigma: 0.02, t_star: 0.005, b_space: 0.4, b_time: 0.4}
window: {x: [-0.5, 0.5], y: [-0.5, 0.5], t: [-0.5, 0.5], n: [1, 2, 3, 4.5, 7]}
methods:
  refined: &refined
    {name: refined_contrast, project_from: base, r_max: 4 * sigma, t_max: 4 * t_star}
  no-projection: {name: space_time_contrast, r_max: 4 * sigma, t_max: 4 * t_star}
  ple: {name: palm_likelihood, radius: 4 * sigma, lag: 4 * t_star}
  refined-se: {<<: *refined, std_errors: true, simulations: 50, n: 2, only_first: 200}
