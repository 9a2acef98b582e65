"""
Fit events that excite each other
=================================

In a Hawkes process each event raises the rate of further events nearby, for a while. The window
has a third pair of bounds, for time.
"""

import pointstudy

model = {"name": "hawkes", "temporal_kernel": "exponential", "spatial_kernel": "gaussian"}
values = {"mu": 20, "kappa": 0.5, "alpha": 0.1, "beta": 0.02}
events = pointstudy.simulate(model, values, (0, 1, 0, 1, 0, 20), seed=1)
result = pointstudy.fit(events, model)
print(result)
result.plot()
