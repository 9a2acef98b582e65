"""What a fit in R costs beyond the R function itself. The aim is under 2 ms."""

import statistics
import time

import numpy as np
import shapely

from pointstudy import Pattern, Window, simulate
from pointstudy.geometry import Raster
from pointstudy.methods.in_r import fit_in_r
from pointstudy.rbridge.session import RFile
from timing import THOMAS, one_core, study_folder, time_run

CODE = """
timed <- function(pattern, covariates) {
  began <- Sys.time()
  spatstat.explore::Kest(pattern, rmax = 0.01, correction = "none")
  c(seconds = as.double(Sys.time() - began, units = "secs"))
}
in_r <- function(pattern) c(intensity = pattern$n)
"""
IN_PYTHON = "def in_python(pattern):\n    return {'intensity': len(pattern)}\n"
REPLICATES = 20_000


def one_fit(name: str, pattern: Pattern) -> None:
    """The whole of a call, beside the time that R measures within the function."""
    rng, pairs = np.random.default_rng(1), []
    for _ in range(300):
        began = time.perf_counter()
        fit = fit_in_r(RFile("timed.R", CODE), "timed", pattern, rng, {}, ["covariates"])
        pairs.append((time.perf_counter() - began, fit.estimates["seconds"]))
    extra = statistics.fmean(whole - own for whole, own in pairs[20:])
    own = statistics.fmean(own for _, own in pairs[20:])
    print(f"{name}: {1e3 * extra:.2f} ms beyond the function's {1e3 * own:.1f} ms")


def whole_runs() -> None:
    """Runs of a function that does nothing, in R and in Python by turns, with all start-up."""
    gaps = []
    for _ in range(3):
        took = {}
        for name, file, text in [("in_r", "a.R", CODE), ("in_python", "a.py", IN_PYTHON)]:
            study = {"replicates": REPLICATES, "model": THOMAS, "methods": {"m": name}}
            with study_folder(study | {"plugins": file}) as folder:
                (folder / file).write_text(text)
                took[name] = time_run(folder, "--workers", 1)
        gaps.append(1e3 * (took["in_r"] - took["in_python"]) / REPLICATES)
    print(f"Through `run`: {', '.join(f'{gap:.2f}' for gap in sorted(gaps))} ms more than Python")


def main() -> None:
    disc = Window.polygon(shapely.Point(0, 0).buffer(0.6, quad_segs=500))
    mapped = disc.with_covariates({"z": Raster.of(np.ones((1000, 1000)), (-1, 1, -1, 1))})
    one_fit("300 points", simulate("poisson", {"intensity": 300}, seed=1))
    one_fit("2,000 edges and 10⁶ pixels", simulate("poisson", {"intensity": 300}, mapped, seed=1))
    one_fit("10,000 points", simulate("poisson", {"intensity": 10_000}, seed=1))
    one_fit("50,000 points", simulate("poisson", {"intensity": 50_000}, seed=1))
    whole_runs()


if __name__ == "__main__":
    with one_core():
        main()
