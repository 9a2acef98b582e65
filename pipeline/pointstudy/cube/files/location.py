"""Where a study's cube is: in its output folder, or on S3-compatible storage."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Self

from pointstudy.cube.files.storage import Bucket, Folder, Storage
from pointstudy.errors import InputError, RunError

if TYPE_CHECKING:
    from obstore.store import S3Store

CUBE = "cube.zarr"
POINTER = "cube.url"
READY = "cube.ready"
"""The file that stands for the cube among Snakemake's rules, since no rule may own the cube."""


def s3_store(url: str) -> "S3Store":
    """Credentials, region and endpoint come from the usual AWS_* environment variables."""
    if not url.startswith("s3://") or not url[5:].partition("/")[0]:
        raise InputError(f"{url}: remote storage must be given as s3://bucket/prefix")
    try:
        from obstore.store import S3Store
    except ImportError:
        raise InputError(f"{url}: install pointstudy with its `s3` extra to use S3") from None
    bucket, _, prefix = url[5:].partition("/")
    endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT", "")
    return S3Store(
        bucket,
        prefix=prefix.strip("/") or None,
        client_options={"allow_http": endpoint.startswith("http://")},
        retry_config={"max_retries": 6, "retry_timeout": timedelta(seconds=60)},
    )


@dataclass(frozen=True)
class Location:
    """The path or URL of a cube."""

    address: str

    @classmethod
    def for_output(cls, folder: Path, store: str | None = None) -> Self:
        """The cube of an output folder, which remembers a remote one in a small text file."""
        pointer = folder / POINTER
        known = pointer.read_text().strip() if pointer.is_file() else None
        if store is None:
            return cls(known or str(folder / CUBE))
        address = f"{store.rstrip('/')}/{folder.name}/{CUBE}"
        if (folder / CUBE).exists() or known not in (None, address):
            raise InputError(
                f"{folder} already has its cube at {known or folder / CUBE}; "
                "leave out --store, or choose another --out"
            )
        return cls(address)

    @classmethod
    def find(cls, path: str | os.PathLike[str]) -> Self:
        """The cube that a user means: its own path or URL, or its study's output folder."""
        text = os.fspath(path).rstrip("/")
        if "://" in text:
            return cls(text if text.endswith(".zarr") else f"{text}/{CUBE}")
        return cls(text) if _is_cube(Path(text)) else cls.for_output(output_folder(text))

    @property
    def is_remote(self) -> bool:
        return "://" in self.address

    def storage(self) -> Storage:
        return Bucket(s3_store(self.address)) if self.is_remote else Folder(Path(self.address))

    @contextmanager
    def guard(self, action: str) -> Iterator[None]:
        """Turn a storage failure into one clear message."""
        try:
            yield
        except Exception as error:
            if not isinstance(error, OSError) and not type(error).__module__.startswith("obstore"):
                raise
            reason = getattr(error, "strerror", None) or str(error).partition("\n")[0]
            raise RunError(
                f"cannot {action} {self.address}: {reason}. What is stored is intact; "
                "mend this and run the same command again"
            ) from error


def _is_cube(path: Path) -> bool:
    """Whether a folder is a cube, even one that has lost its root's metadata."""
    return (path / "zarr.json").is_file() or (path / "status" / "zarr.json").is_file()


def holds_cube(folder: Path) -> bool:
    """Whether a folder is a study's output folder, wherever its cube is kept."""
    return any((folder / name).exists() for name in (CUBE, POINTER))


def require_room_for(folder: Path, advice: str) -> None:
    """Refuse an output folder that a file stands in the way of."""
    for path in (folder, *folder.parents):
        if path.is_file():
            raise InputError(f"{path} is a file, where a folder is needed; {advice}")


def output_folder(path: str) -> Path:
    """The local folder for the files made from the cube that `Location.find(path)` gives."""
    if "://" in path:
        return Path("results", Location.find(path).address.split("/")[-2])
    is_inside = _is_cube(Path(path)) or Path(path).name == READY
    return Path(path).parent if is_inside else Path(path)
