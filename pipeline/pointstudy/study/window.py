"""A study's window, with its covariates."""

import re
from dataclasses import replace
from pathlib import Path

from pointstudy.errors import InputError, unknown
from pointstudy.geometry import Window
from pointstudy.geometry.window import check_covariate_name
from pointstudy.readers.covariates.rasters import read_raster
from pointstudy.readers.lone_window import window_alone
from pointstudy.readers.places.systems import chosen_system
from pointstudy.readers.reading import Reading
from pointstudy.readers.windows import GivenWindow, read_window
from pointstudy.study.file.schema import WindowSection
from pointstudy.study.file.source import within

_KEYS = {"--crs": "`crs:`", "--planar": "`planar: true`", "--window-layer": "`layer:`"}


def in_study_words(text: str) -> str:
    """A reader's message, with the study file's keys in place of the options of `fit`."""
    text = text.replace("--crs EPSG:4326", "`crs: EPSG:4326`").replace("pass --", "set --")
    text = re.sub(r"--factor (\w+)", r"`factors: [\1]`", text)
    return re.sub("|".join(_KEYS), lambda flag: _KEYS[flag[0]], text)


def _given(section: WindowSection, folder: Path, reading: Reading) -> GivenWindow:
    if section.polygon is not None:
        for key in ("x", "y"):
            if getattr(section, key) is not None:
                raise InputError("give a polygon or x and y, not both", key)
        with within("polygon"):
            return replace(read_window(folder / section.polygon, reading), time=section.t)
    if section.layer is not None:
        raise InputError("a layer is a part of the file that `polygon` names", "layer")
    if section.x is not None and section.y is not None:
        return GivenWindow((*section.x, *section.y), time=section.t)
    if section.x is not None or section.y is not None:
        raise InputError("give both x and y", "x" if section.y is None else "y")
    return GivenWindow(None if section.t else (0.0, 1.0, 0.0, 1.0), time=section.t)


def _window(section: WindowSection, folder: Path, reading: Reading) -> Window:
    with within("crs"):
        chosen_system(section.crs)
    given, rasters = _given(section, folder, reading), {}
    for name, file in section.covariates.items():
        with within("covariates"):
            check_covariate_name(name)
            if not given.has_space:
                raise InputError("a raster needs a window with x and y", name)
        with within("covariates", name):
            rasters[name] = read_raster(folder / file, name, reading)
    with within(*(["polygon"] if given.parts else [])):
        return window_alone(given, rasters, reading).window


def study_window(section: WindowSection, folder: Path) -> tuple[Window, list[str]]:
    """The window at n = 1, and the notes on reading it. Files are relative to `folder`."""
    try:
        reading = Reading(planar=section.planar, crs=section.crs, window_layer=section.layer)
        window = _window(section, folder, reading)
    except InputError as error:
        raise InputError(in_study_words(str(error)), *error.place) from None
    if (window.kind, section.grow) in (("temporal", "space"), ("planar", "time")):
        raise InputError(f"a {window.kind} window has no {section.grow} to grow", "grow")
    if not 1e-200 < window.volume < 1e200:
        raise InputError("the window is too small or too large to compute with; change the unit")
    for name in section.factors:
        if name not in section.covariates:
            raise InputError(unknown("covariate", name, section.covariates), "factors")
    return window, list(map(in_study_words, reading.notes))
