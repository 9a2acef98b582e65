"""The analyses of a large cube, in several processes."""
