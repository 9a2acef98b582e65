description: A polygon with a hole, over time.
plugins: moments.py
replicates: 2
analysis: {trim: 0}
window: {polygon: plot.geojson, t: [0, 1]}
models:
  hawkes: {name: hawkes, parameters: &hawkes {mu: 120, kappa: 0.5, alpha: 0.01, beta: 0.04}}
  hawkes-smooth: {name: hawkes, temporal_kernel: exponential, spatial_kernel: gaussian, parameters: *hawkes}
  shot-noise: {name: space_time_shot_noise, temporal_kernel: gaussian, parameters: {mu: 50, theta: 1/10, sigma: 0.02, t_star: 0.01}}
methods:
  pattern: {name: moments, estimates: [mean_x, mean_y, mean_t, ordered_x, ordered_y, ordered_t]}
  likelihood: {name: maximum_likelihood, where: {model: [hawkes, hawkes-smooth]}}
  projection: {name: projection_contrast, <<: &limits {r_max: 0.08, t_max: 0.04, where: {model: shot-noise}}}
  marginal: {name: moller_ghorbani, <<: *limits}
  refined: {name: refined_contrast, <<: *limits}
  joint: {name: space_time_contrast, <<: *limits}
  palm: {name: palm_likelihood, radius: 0.1, lag: 0.06, where: {model: shot-noise}}
  curves: {name: second_order_curves, <<: *limits, steps: 3}
