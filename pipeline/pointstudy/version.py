"""Which pointstudy this is."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path


def source_digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in sorted(files):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


@cache
def build() -> str:
    """The version and a digest of the source: two checkouts can share a version number."""
    return f"{metadata.version('pointstudy')}+{source_digest(Path(__file__).parent.rglob('*.py'))}"
