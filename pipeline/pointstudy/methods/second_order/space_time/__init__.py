"""The second-order estimators of clusters in space and time."""
