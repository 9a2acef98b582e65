"""The `pointstudy` command."""

import sys

from pointstudy import home
from pointstudy.errors import InputError, RunError


def main() -> None:
    home.settle()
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
