"""Cox processes that are driven by a random field, or by a random path in time."""
