"""Small pieces of English, for messages and findings."""

import shlex
from collections.abc import Iterable, Sequence


def listed(names: Iterable[str], last: str = "and", most: int | None = None) -> str:
    """Join names as English does. With `most`, the rest are only counted.

    >>> listed("abc"), listed("ab", "or"), listed("abcde", most=2)
    ('a, b and c', 'a or b', 'a, b and 3 more')
    """
    names = list(names)
    if most is not None and len(names) > most + 1:
        names[most:] = [f"{len(names) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def agreeing(subjects: Sequence[object] | int, one: str, several: str) -> str:
    """The form of a word that agrees with its subjects, or with their number."""
    return one if (subjects if isinstance(subjects, int) else len(subjects)) == 1 else several


def counted(count: int, noun: str) -> str:
    return f"{count:,} {agreeing(count, noun, noun + 's')}"


def command_path(folder: str) -> str:
    """A folder as one word of a command, which no shell or option parser misreads."""
    return shlex.quote(f"./{folder}" if folder.startswith("-") else folder)
