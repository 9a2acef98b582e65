"""What `check` does and prints."""

from pointstudy.cores import allowed_cores
from pointstudy.errors import InputError
from pointstudy.runner.forecast import forecast
from pointstudy.runner.progress import duration_text
from pointstudy.study.conformance import faults, own_parts
from pointstudy.study.load import load_study


def _size_text(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size > 1e9 else f"{max(size / 1e6, 0.1):.1f} MB"


def check_study(path: str, replicates: int | None) -> None:
    """Validate a study, and print its size, its warnings and its expected time and storage."""
    study = load_study(path, replicates)
    print(
        f"{study.name}: {len(study.scenarios):,} scenario(s) × {len(study.sizes)} window size(s) × "
        f"{len(study.design.methods)} method(s) × {study.replicates:,} replicates = "
        f"{study.fits:,} fits",
        flush=True,
    )
    cores = allowed_cores()  # `usable_cores` would import Dask
    expected = forecast(study)
    parts = own_parts(study)
    crashes = [f"method {label!r}: {message}" for label, message in expected.failures.items()]
    if parts:
        # What crashes or hangs in a sandbox must not be tried again in this process.
        found = crashes or list(faults(study))
        if found:
            raise InputError(f"{path}: " + "; ".join(found))
    for line in crashes + study.cautions:
        print(f"warning: {line}")
    if parts:
        print(f"Conformance checks passed: {', '.join(parts)}")
    print(
        f"Expected time: about {duration_text(expected.cpu_seconds)} of CPU, or "
        f"{duration_text(expected.cpu_seconds / cores)} on {cores} core(s), plus start-up "
        "and the report"
    )
    print(f"Expected storage: about {_size_text(expected.storage_bytes)}")
    if study.precision is not None:
        print(f"`precision` can multiply both by up to {study.most_growth:,.3g}")
