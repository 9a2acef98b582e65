"""
Set an estimate of K beside the fitted model's
==============================================

Ripley's K counts the further points within a distance of a typical point. Clustering lifts it
above the πr² of a Poisson process.
"""

import matplotlib.pyplot as plt
import numpy as np

import pointstudy
from pointstudy.summaries import k_function

pattern = pointstudy.simulate("matern_cluster", {"kappa": 50, "nu": 6, "radius": 0.05}, seed=1)
result = pointstudy.fit(pattern, "matern_cluster")
print(result)

r = np.linspace(0, 0.2, 101)
plt.plot(r, k_function(pattern, r), label="estimated")
plt.plot(r, result.model.k_function(result.estimates, r), label="fitted")
plt.plot(r, np.pi * r**2, "k:", label="Poisson")
plt.xlabel("r")
plt.ylabel("K(r)")
plt.legend()
plt.show()
