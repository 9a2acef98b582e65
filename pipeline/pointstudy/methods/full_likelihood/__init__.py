"""The full likelihood of cluster processes, by a Markov chain over their latent clusters."""
