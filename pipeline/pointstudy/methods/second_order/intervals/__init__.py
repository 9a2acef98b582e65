"""Standard errors and intervals of second-order fits, which come from simulation."""
