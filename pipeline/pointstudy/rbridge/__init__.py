"""Calling functions in R, which runs as a process beside this one. R is needed only when asked."""
