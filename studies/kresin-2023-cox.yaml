description: Kresin and Schoenberg (2023), Figure 1. The Cox process on a Brownian sheet, clipped at 1 and with the sheet observed, from the paper's T = 1 on.
seed: 1
replicates: 200
model:
  name: brownian_sheet_cox
  parameters: {alpha: -2, beta: 3, gamma: 4, delta: 5, eta: -6}
window: {x: [0, 1], y: [0, 1], t: [0, 1], grow: time, n: [1, 10, 100, 1000]}
methods:
  sg: {name: stoyan_grabarnik, cells: [4, 8]}
  ml: {name: maximum_likelihood}
analysis: {trim: [0, 0.05]}
