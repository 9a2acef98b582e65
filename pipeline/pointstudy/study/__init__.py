"""The study file: its schema, its grid and its random streams."""
