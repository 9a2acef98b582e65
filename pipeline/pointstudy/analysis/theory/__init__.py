"""Whether estimates behave as asymptotic theory says: their rates, shape and intervals."""
