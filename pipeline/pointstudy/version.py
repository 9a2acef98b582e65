"""Which pointstudy this is, and what it computes with."""

import hashlib
import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

NUMERICAL = ("numpy", "scipy", "numba", "llvmlite", "shapely")
"""The packages whose version can change a fit."""
_PLUMBING = ("dask", "distributed", "xarray", "zarr", "snakemake")


def source_digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in sorted(files):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


@cache
def build() -> str:
    """The version and a digest of the source: two checkouts can share a version number."""
    package = Path(__file__).parent
    files = [*package.rglob("*.py"), *package.rglob("*.R")]
    return f"{metadata.version('pointstudy')}+{source_digest(files)}"


@cache
def numerical() -> dict[str, str]:
    """What a worker must have in common with its driver."""
    return {"pointstudy": build()} | {package: metadata.version(package) for package in NUMERICAL}


def everything() -> dict[str, str]:
    """The versions that a cube records, of Python and of every package that it depends on."""
    plumbing = {package: metadata.version(package) for package in _PLUMBING}
    return numerical() | {"python": platform.python_version()} | plumbing
