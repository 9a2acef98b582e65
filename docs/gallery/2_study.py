"""
Compare estimators as the window grows
======================================

A study is a file or a dict. This one fits three estimators to the same patterns in three windows,
and draws their bias and error with Monte Carlo errors.
"""

import tempfile

import pointstudy

study = {
    "replicates": 300,
    "model": {"name": "thomas", "parameters": {"kappa": 50, "nu": 6, "sigma": 0.02}},
    "window": {"n": [1, 2, 4]},
    "methods": {
        "contrast": {"name": "minimum_contrast", "r_max": 0.25},
        "composite": {"name": "composite_likelihood", "radius": 0.1},
        "palm": {"name": "palm_likelihood", "radius": 0.1, "intensity": "observed"},
    },
}
with tempfile.TemporaryDirectory() as folder:
    cube = pointstudy.run(study, out=folder, report=False).load()
figure = pointstudy.plot.performance(cube)
