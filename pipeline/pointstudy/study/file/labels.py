"""What a study, a model or a method may be called."""

import unicodedata

from pointstudy.errors import InputError


def check_label(text: str, *place: str) -> str:
    if not text.strip() or len(text) > 100:
        raise InputError("a label or name must have 1 to 100 characters", *place)
    if any(unicodedata.category(character) in ("Cc", "Zl", "Zp") for character in text):
        raise InputError(f"{text!r} holds a line break or another control character", *place)
    return text


def check_name(text: str) -> str:
    """Check that a study's name can be a folder's name, and a Snakemake wildcard."""
    check_label(text)
    if text.startswith(".") or set(text) & set("/\\{}<>") or len(text.encode()) > 255:
        raise InputError(
            f"{text!r} cannot name the output folder; set `name:` to something that does not "
            "start with a dot and holds none of / \\ { } < >"
        )
    return text
