"""Points and polygons on the Earth, and the one plane that they are brought into."""
