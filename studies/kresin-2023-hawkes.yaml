description: Kresin and Schoenberg (2023), Figure 3. Error and time of the Stoyan–Grabarnik and likelihood estimators of a Hawkes process with uniform kernels, as T grows.
seed: 1
replicates: 100
model:
  name: hawkes
  parameters: {mu: 1, kappa: 0.5, alpha: 100, beta: 0.1}
window: {x: [0, 1], y: [0, 1], t: [0, 1000], grow: time, n: [0.25, 0.5, 1, 2, 4]}
methods:
  sg-4: {name: stoyan_grabarnik, cells: 4}
  ml: {name: maximum_likelihood}
  ml-whole-mass: {name: maximum_likelihood, integral: whole_mass}    # the paper's comparator
  ml-from-sg: {name: maximum_likelihood, start: stoyan_grabarnik, n: 1}
  debiased-4: {name: stoyan_grabarnik, cells: 4, debias: true, n: 1}
