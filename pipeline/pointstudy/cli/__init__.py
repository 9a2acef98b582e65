"""The `pointstudy` command."""

import atexit
import gc
import sys

from pointstudy import home
from pointstudy.errors import InputError, RunError


def main() -> None:
    """Run the command. The exit status is 2 for bad input, and 1 for any other failure."""
    home.settle()
    # Searching the libraries' objects for garbage, as they load and at the exit, took a second.
    gc.set_threshold(10_000)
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
