"""Random draws, and the simulation of clusters."""
