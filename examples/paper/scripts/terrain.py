"""Write a map of hills on the unit square, as an ESRI ASCII grid."""

import numpy as np

job = globals()["snakemake"]
PIXELS = 40
wave = np.sin(np.pi * job.params.hills * (np.arange(PIXELS) + 0.5) / PIXELS) ** 2
header = f"ncols {PIXELS}\nnrows {PIXELS}\nxllcorner 0\nyllcorner 0\ncellsize {1 / PIXELS}"
np.savetxt(job.output[0], np.outer(wave, wave), "%.4f", header=header, comments="")
