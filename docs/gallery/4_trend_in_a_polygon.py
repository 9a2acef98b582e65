"""
Fit a trend in a plot with a hole
=================================

A window can be any shapely polygon. Here the logarithm of the intensity rises with x.
"""

import shapely

import pointstudy

plot = shapely.box(0, 0, 2, 1).difference(shapely.Point(1, 0.5).buffer(0.2))
model = {"name": "poisson", "trend": ["x"]}
pattern = pointstudy.simulate(model, {"intensity": 800, "beta_x": 1.5}, plot, seed=1)
result = pointstudy.fit(pattern, model)
print(result)
result.plot()
