"""The `pointstudy` command."""

import atexit
import gc
import io
import os
import signal
import sys

from pointstudy import home
from pointstudy.errors import InputError, RunError

_CALLED_FROM_R = (
    "R sets LD_LIBRARY_PATH, which can make Python load another Python's library. From R, call "
    'system2("pointstudy", arguments, env = "LD_LIBRARY_PATH=")'
)


def main() -> None:
    """Run the command. The exit status is 2 for bad input, and 1 for any other failure."""
    home.settle()
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        # A batch job's locale is often ASCII, which has no × or é.
        encoding = "utf-8" if sys.stdout.encoding == "ascii" else None
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    # Searching the libraries' objects for garbage, as they load and at the exit, took a second.
    gc.set_threshold(10_000, 100, 1)
    atexit.register(gc.freeze)
    from pointstudy.cli.commands import app

    try:
        app(prog_name="pointstudy")
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"error: {where}{error.strerror or error}", file=sys.stderr)
        sys.exit(1)
    except ImportError as error:
        if not (os.environ.get("R_HOME") and os.environ.get("LD_LIBRARY_PATH")):
            raise
        print(f"error: {error}. {_CALLED_FROM_R}", file=sys.stderr)
        sys.exit(1)
    except SystemError as error:
        if not _is_interruption(error):
            raise
        sys.exit(128 + signal.SIGINT)


def _is_interruption(error: BaseException | None) -> bool:
    """Ctrl-C inside a compiled kernel surfaces as the cause of other errors."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or _is_interruption(error.__cause__)
    )
