"""
Test whether a model fits
=========================

These points repel each other, so a global envelope test rejects the Poisson model. The plot of the
Poisson fit shows why: there are too few close pairs.
"""

import pointstudy

cells = pointstudy.simulate("strauss", {"beta": 500, "gamma": 0.2, "radius": 0.03}, seed=1)
test = pointstudy.fit(cells, "poisson", "envelope_test")
print("p =", test.estimates["p_value"])
pointstudy.fit(cells, "poisson").plot()
