"""The size and speed of the explorer, and the memory that an export takes.

python benchmarks/exchange.py [explorer] [export]

`explorer` needs Chromium, its driver and selenium.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from pointstudy.analysis.results import Results
from pointstudy.cube.opening import open_checked
from pointstudy.report.explorer.page import write_explorer
from timing import COMMAND

COLUMNS = ["--estimate", "b", "--std-error", "se", "--truth", "1", "--replicate", "rep"]
COLUMNS += ["--by", "rho", "--n", "size", "--method", "method", "--parameter", "parameter"]
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, "
    "stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def peak_megabytes(*words: object) -> float:
    """Run a command from a small process, since a child starts with its parent's peak."""
    done = subprocess.check_output([sys.executable, "-c", PEAK, COMMAND, *map(str, words)])
    return int(done) / 1024


def imported(folder: Path, scenarios: int, sizes: int, methods: int, replicates: int) -> Path:
    """A cube of three parameters, whose estimates are noise and so do not compress."""
    levels = {"rho": range(scenarios), "size": range(1, sizes + 1), "method": range(methods)}
    levels |= {"parameter": range(3), "rep": range(replicates)}
    table = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    rng = np.random.default_rng(1)
    table["b"], table["se"] = rng.lognormal(0, 0.3, (2, len(table)))
    path = folder / f"{scenarios}-{sizes}-{methods}-{replicates}.parquet"
    table.to_parquet(path)
    began = time.perf_counter()
    peak = peak_megabytes("import", path, *COLUMNS, "--out", folder, "--no-report")
    print(f"{len(table):,} rows imported in {time.perf_counter() - began:.0f} s and {peak:.0f} MB")
    return folder / path.stem


def explorer(folder: Path) -> None:
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update", "window-size=1200,900"]
    if os.geteuid() == 0:
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    service = webdriver.ChromeService(shutil.which("chromedriver"))
    with webdriver.Chrome(options, service) as browser:

        def seconds_until_drawn(act: Callable[[str], object], argument: str) -> float:
            began = time.perf_counter()
            act(argument)
            while browser.execute_script("return byId('plot').ariaBusy") == "true":
                time.sleep(0.02)
            return time.perf_counter() - began

        change = "byId('measure').onchange({target: {value: 'bias'}})"
        for shape in ((2, 3, 4), (800, 1, 2), (800, 2, 4), (800, 3, 5)):
            page = imported(folder, *shape, 100) / "explore.html"
            write_explorer(Results(open_checked(page.parent)), [], page, ".")
            opening = seconds_until_drawn(browser.get, page.as_uri())
            changing = seconds_until_drawn(browser.execute_script, change)
            print(
                f"scenarios, sizes, methods {shape}: {page.stat().st_size / 1e6:.1f} MB, opens in "
                f"{opening:.1f} s, redraws in {changing:.1f} s"
            )


def export(folder: Path) -> None:
    small, large = (imported(folder, scenarios, 1, 4, 20_000) for scenarios in (2, 20))
    for suffix in ("csv", "parquet", "nc"):
        out = folder / f"out.{suffix}"
        low = peak_megabytes("export", small, "--out", out)
        began = time.perf_counter()
        high = peak_megabytes("export", large, "--out", out)
        print(
            f"{suffix}: ten times the rows take {high / low:.2f} times the memory, {high:.0f} MB, "
            f"and {time.perf_counter() - began:.0f} s"
        )


if __name__ == "__main__":
    for name in sys.argv[1:] or ["explorer", "export"]:
        with tempfile.TemporaryDirectory() as scratch:
            {"explorer": explorer, "export": export}[name](Path(scratch))
