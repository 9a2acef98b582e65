"""The works that a study's design cites, as BibTeX."""

import re
from collections.abc import Iterable
from importlib import resources
from typing import NamedTuple

from pointstudy.version import build


class Work(NamedTuple):
    """A work's key in BibTeX, and how a sentence names it."""

    key: str
    authors: str
    year: str = ""

    def __str__(self) -> str:
        return f"{self.authors} {self.year}".strip()


MORRIS = Work("morris2019", "Morris, White and Crowther", "2019")
POINTSTUDY = Work("pointstudy", "The pointstudy developers")
_CITED_BY_BUILT_INS = (
    Work("guan2006", "Guan", "2006"),
    Work("tanaka2008", "Tanaka, Ogata and Stoyan", "2008"),
    Work("moller2012", "Møller and Ghorbani", "2012"),
    Work("prokesova2005", "Prokešová", "2005"),
    Work("koubek2013", "Koubek", "2013"),
    Work("dvorak2014", "Dvořák", "2014"),
    Work("kresin2023", "Kresin and Schoenberg", "2023"),
)


def cited_in(text: str) -> list[Work]:
    """The works that a built-in's docstring cites.

    >>> [work.key for work in cited_in("As in Guan (2006) and in Dvořák 2014, (2.4).")]
    ['guan2006', 'dvorak2014']
    """
    words = " ".join(text.split())
    return [w for w in _CITED_BY_BUILT_INS if re.search(rf"{w.authors} \(?{w.year}", words)]


def bibtex(works: Iterable[Work]) -> str:
    text = resources.files(__package__).joinpath("references.bib").read_text(encoding="utf-8")
    entries = {re.split("[{,]", entry)[1]: entry.strip() for entry in text.split("\n\n")}
    entries[POINTSTUDY.key] = (
        "@misc{pointstudy,\n"
        "  author = {{The pointstudy developers}},\n"
        "  title = {pointstudy: simulation studies for spatial and space-time point processes},\n"
        f"  note = {{Version {build()}}},\n"
        "}"
    )
    return "\n\n".join(entries[work.key] for work in dict.fromkeys(works)) + "\n"
