"""The plug-in method whose estimates stand for a whole pattern."""

import numpy as np


def moments(pattern):
    """Each coordinate's mean, and a mean that also notices the points' order and pairing."""
    found = {"intensity": len(pattern) / pattern.window.volume}
    weights = 2 + np.sin(np.arange(len(pattern)))
    for axis in "xyt":
        if (values := getattr(pattern, axis)).size:
            found[f"mean_{axis}"] = values.mean()
            found[f"ordered_{axis}"] = (weights * values**2).mean()
    return found
