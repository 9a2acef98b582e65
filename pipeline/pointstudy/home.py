"""Doing without a usable home folder, as in a container or on a cluster's nodes."""

import getpass
import os
import stat
import tempfile
from pathlib import Path


def private_folder() -> Path | None:
    """This user's own lasting folder under the temporary directory, if one can be had.

    Machine code is loaded from it, so it is refused if anyone else could have written there.
    """
    try:
        folder = Path(tempfile.gettempdir(), f"pointstudy-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return None
    is_ours = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid()
    return folder if is_ours and not found.st_mode & 0o077 else None


def _matplotlib_has_its_folders() -> bool:
    for variable, default in (("XDG_CONFIG_HOME", "~/.config"), ("XDG_CACHE_HOME", "~/.cache")):
        try:
            folder = Path(os.environ.get(variable) or default, "matplotlib").expanduser()
            nearest = next(each for each in (folder, *folder.parents) if each.exists())
        except (OSError, RuntimeError):
            return False
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            return False
    return True


def settle() -> None:
    """Give the libraries what they would take from a home folder, where that is lacking."""
    try:
        getpass.getuser()
    except (KeyError, OSError):  # Snakemake logs the user's name, and fails if there is none
        os.environ["USER"] = str(os.getuid())
    # matplotlib would otherwise warn, and list the fonts again in every process.
    lacks_folder = not os.environ.get("MPLCONFIGDIR") and not _matplotlib_has_its_folders()
    if lacks_folder and (private := private_folder()):
        os.environ["MPLCONFIGDIR"] = str(private / "matplotlib")
