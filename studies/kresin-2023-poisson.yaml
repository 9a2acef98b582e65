description: Kresin and Schoenberg (2023), Figures 4 and 5. The Stoyan–Grabarnik estimator of a polynomial intensity, on 1² to 32² cells, as T grows.
seed: 1
replicates: 200
model:
  name: inhomogeneous_poisson
  expression: alpha * x^2 + beta * y^2 + gamma * x + delta * y + epsilon
  parameters: {alpha: 1/3, beta: 2/3, gamma: 1/2, delta: 1/4, epsilon: 1/5}
window: {x: [0, 1], y: [0, 1], t: [0, 1000], grow: time, n: [0.3, 1, 3, 10]}
methods:
  sg: {name: stoyan_grabarnik, cells: [1, 2, 4, 8, 16, 32]}
  debiased: {name: stoyan_grabarnik, cells: [8, 32], debias: true}
  voronoi-4: {name: stoyan_grabarnik, cells: 4, partition: voronoi}
  smoothed: {name: stoyan_grabarnik, bandwidth: 0.25}
  ml: {name: maximum_likelihood}
