"""explore.html: one file in which a browser draws any slice of a study."""
