"""Results on their way into a cube from other tools, and out of it."""
