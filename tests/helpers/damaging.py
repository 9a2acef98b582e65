"""What a copy, a purge of scratch space or a power cut does to a file."""

import shutil

KINDS = ("lost", "empty", "cut", "altered", "swapped")


def damage(path, kind, rng):
    """Returns the files that it changed."""
    content = path.read_bytes()
    others = [p for p in sorted(path.parent.glob("c.*")) if p.read_bytes() != content]
    if kind == "lost":
        path.unlink()
    elif kind == "empty" or not content:
        path.write_bytes(b"")
    elif kind == "cut":
        path.write_bytes(content[: rng.integers(1, len(content))])
    elif kind == "swapped" and others:
        other = others[rng.integers(len(others))]
        path.write_bytes(other.read_bytes())
        other.write_bytes(content)
        return [path, other]
    else:
        altered = bytearray(content)
        altered[rng.integers(len(content))] ^= 1 << rng.integers(8)
        path.write_bytes(altered)
    return [path]


def as_format_1(path):
    for group in ("file-checks", "computed-by"):
        shutil.rmtree(path / group)
    root = path / "zarr.json"
    root.write_text(root.read_text().replace('"format_version": 2', '"format_version": 1'))
