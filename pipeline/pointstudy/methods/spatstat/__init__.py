"""spatstat's own estimators, called in R, to set beside ours on the same patterns."""
