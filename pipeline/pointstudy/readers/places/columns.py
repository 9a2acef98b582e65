"""Which of a table's columns hold the places, and whether those are in degrees."""

import re
from collections.abc import Sequence

import numpy as np

from pointstudy.arrays import Floats
from pointstudy.errors import InputError
from pointstudy.readers.tables.columns import called, find_chosen, find_named, plain, words
from pointstudy.readers.tables.numbers import numbers
from pointstudy.readers.tables.table import Table, first_given

Pair = tuple[int, int]

_USUAL = {
    "x": ("x", "easting", "east", "eastings", "xcoord", "xcoordinate", "coordx", "pointx", "utmx"),
    "y": (
        *("y", "northing", "north", "northings"),
        *("ycoord", "ycoordinate", "coordy", "pointy", "utmy"),
    ),
}
_IN_PLOTS = (("gx", "gy"), ("px", "py"), ("utme", "utmn"), ("rechtswert", "hochwert"))
"""Forest censuses also have lx and qx, which start anew in each quadrat."""
_IN_IMAGES = (("xc", "yc"), ("xnm", "ynm"), ("xum", "yum"), ("xpos", "ypos"), ("xm", "ym"))
_PARTNERS = {"x": "y", "easting": "northing", "east": "north", "eastings": "northings"}
_OF_A_POSITION = re.compile("centroid|cent(er|re)|pos|coord|loc|global|utm")
_OF_SOMETHING_ELSE = re.compile(
    "err|delta|sigma|std|uncert|precision|crlb|width|size|veloc|accuracy|axis|offset|drift|^d$|^sd$"
)
_DEGREES = {
    "x": re.compile(
        r"(dec|decimal|gps|ev|epi|geo)?(lon|long|lng)(dd|deg|dec|wgs)?|.*longitud.*|evlo"
        r"|l(ä|ae)nge(ngrad)?|lengtegraad|долгота|经度|経度|경도"
    ),
    "y": re.compile(
        r"(dec|decimal|gps|ev|epi|geo)?lat(dd|deg|dec|wgs)?|.*latitud.*|evla"
        r"|breite(ngrad)?|breedtegraad|широта|纬度|緯度|위도"
    ),
}
_EARTH_RADIUS = 6_378_137
_DEGREE_UNIT = re.compile(r"°|(\b|_)(deg|degrees?|wgs ?84)(\b|_)", re.IGNORECASE)


def _says(name: str, axis: str) -> bool:
    """Whether a name says longitude, for the axis x, or latitude."""
    own = words(name)
    is_other = any(map(_OF_SOMETHING_ELSE.search, own))
    return not is_other and any(map(_DEGREES[axis].fullmatch, (plain(name), *own)))


def degree_pairs(header: Sequence[str]) -> list[Pair]:
    """The pairs of columns that are named as longitude and latitude, the plainest names first."""

    def rest(k: int, axis: str) -> list[str]:
        return [word for word in words(header[k]) if not _DEGREES[axis].fullmatch(word)]

    xs, ys = ([k for k, name in enumerate(header) if _says(name, axis)] for axis in "xy")
    pairs = [(i, j) for i in xs for j in ys if i != j and rest(i, "x") == rest(j, "y")]
    if not pairs and len(xs) == len(ys) == 1 and xs != ys:
        return [(xs[0], ys[0])]

    def fancy(pair: Pair) -> tuple[bool, bool]:
        is_plain = set(rest(pair[0], "x")) <= {"decimal"}
        return not is_plain, plain(header[pair[0]]) != "longitude"

    return sorted(pairs, key=fancy)


def _planar_pairs(header: Sequence[str]) -> list[Pair]:
    """The pairs whose names differ only by x and y, as do Centroid X and Centroid Y."""
    named = [words(name) for name in header]
    pairs = [
        (k, named.index(partner))
        for k, own in enumerate(named)
        if (partner := tuple(_PARTNERS.get(word, word) for word in own)) != own
        and partner in named
        and not any(map(_OF_SOMETHING_ELSE.search, own))
    ]
    return [pair for pair in pairs if _OF_A_POSITION.search(plain(header[pair[0]]))] or pairs


def _listed_pairs(header: Sequence[str], names: Sequence[tuple[str, str]]) -> list[Pair]:
    found = ((called(header, x), called(header, y)) for x, y in names)
    return [(xs[0], ys[0]) for xs, ys in found if xs and ys][:1]


def _other_pairs(header: Sequence[str]) -> list[Pair]:
    return (
        _listed_pairs(header, _IN_PLOTS)
        or degree_pairs(header)
        or _listed_pairs(header, _IN_IMAGES)
        or _planar_pairs(header)
    )


def names_places(fields: Sequence[str], x: str | None = None, y: str | None = None) -> bool:
    """Whether a row is a header that names the user's columns `x` and `y`, or else usual ones."""
    if any(name and name.isdecimal() for name in (x, y)):
        return False
    present = set(map(plain, fields)) - {""}
    if chosen := [plain(name) for name in (x, y) if name is not None]:
        return len(fields) > 1 and present.issuperset(chosen)
    is_usual = not any(present.isdisjoint(names) for names in _USUAL.values())
    return is_usual or bool(_other_pairs(fields))


def find_places(table: Table, x: str | None, y: str | None, notes: list[str]) -> list[int | None]:
    """The columns of x and y: the user's, or else those with usual names, or else None."""
    chosen = {"x": x, "y": y}
    found = [
        find_named(table, _USUAL[axis], f"--{axis}")
        if name is None
        else find_chosen(table, name, f"--{axis}")
        for axis, name in chosen.items()
    ]
    if None not in found:
        return found
    pairs = _other_pairs(table.header or [])
    for k, name in enumerate(chosen.values()):
        if name is not None:
            everyone = degree_pairs(table.header or []) + _planar_pairs(table.header or []) + pairs
            pairs = [pair for pair in everyone if pair[k] == found[k]][:1]
    # A census may have the columns gx and gy, and leave them empty.
    pairs = [pair for pair in pairs if first_given(table.columns[pair[0]], 1)] or pairs
    if not pairs:
        return found
    names = [" and ".join(map(table.name_of, pair)) for pair in pairs]
    others = f", and not {', or '.join(names[1:4])}" if names[1:] else ""
    notes.append(f"places are from the columns {names[0]}{others}; see --x and --y")
    return list(pairs[0])


def _copies(table: Table, pair: Pair, x: Floats, y: Floats) -> bool:
    """Whether a pair of columns holds these places, perhaps rounded."""
    try:
        gaps = abs(np.array(numbers(table, pair, angles=True)) - [x, y]).max(axis=0)
    except InputError:
        return False
    gaps = gaps[np.isfinite(gaps)]
    return bool(gaps.size and np.median(gaps) < 0.01)


def are_web_mercator(table: Table, x: Floats, y: Floats) -> bool:
    """Whether x and y are the table's degrees as web maps draw them, and as ArcGIS exports them."""
    latitudes = np.arctan(np.sinh((y / _EARTH_RADIUS).clip(-10, 10)))
    degrees = np.degrees([x / _EARTH_RADIUS, latitudes])
    is_metric = np.nanmax(abs(np.array([x, y])), initial=0) > 10_000
    pairs = degree_pairs(table.header or [])
    return bool(is_metric) and any(_copies(table, pair, *degrees) for pair in pairs)


def degree_evidence(table: Table, pair: Pair, x: Floats, y: Floats) -> str | None:
    """Whether the table says that these columns are in degrees: "plainly", "perhaps" or None.

    A name such as `lon_m` or `length` in German is only perhaps a longitude.
    """
    names = [table.name_of(k) for k in pair]
    named = degree_pairs(table.header or [])
    is_swapped = _says(names[0], "y") and _says(names[1], "x")
    if is_swapped or any(
        _copies(table, own, y, x) and not _copies(table, own, x, y) for own in named
    ):
        raise InputError(
            f"{table.source}: x must be the longitude and y the latitude; "
            f"pass --x {names[1]} --y {names[0]}"
        )
    if plain(names[0]) in ("lon", "long", "lng") or plain(names[0]).endswith("longitude"):
        return "plainly"
    units = [" ".join([table.name_of(k), *table.units[k : k + 1]]) for k in pair]
    is_named = (_says(names[0], "x") and _says(names[1], "y")) or all(
        map(_DEGREE_UNIT.search, units)
    )
    is_marked = all(re.search("[°º]", text) for text in first_given(table.columns[pair[0]], 1))
    if is_named or is_marked or any(_copies(table, own, x, y) for own in named):
        return "perhaps"
    return None
