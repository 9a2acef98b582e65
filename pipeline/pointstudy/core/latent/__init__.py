"""The Markov chain over the latent clusters of a pattern. `sweeps` puts its moves together."""
