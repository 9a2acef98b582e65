"""
Fit a cluster process, with intervals
=====================================

A Thomas process scatters offspring about unseen parents. The fit gives each parameter a standard
error and an interval. Its plot holds the observed summaries against the fitted model's.
"""

import pointstudy

trees = pointstudy.simulate("thomas", {"kappa": 50, "nu": 6, "sigma": 0.02}, seed=1)
result = pointstudy.fit(trees, "thomas", std_errors=True)
print(result)
result.plot()
