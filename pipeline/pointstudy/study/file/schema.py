"""A study file, and its keys that say what is simulated and fitted."""

import difflib
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from pointstudy.errors import InputError, unknown
from pointstudy.geometry.window import Growth, Part
from pointstudy.settings import as_list
from pointstudy.study.file.judging import Analysis, Precision, PublishedSection
from pointstudy.study.file.section import (
    NUMBER_SCHEMA,
    Interval,
    Number,
    OneOrMore,
    Positive,
    Replicates,
    Section,
    Texts,
    as_number,
    one_or_more,
)

Seed = Annotated[int, Field(ge=0), BeforeValidator(as_number)]


class Named(Section):
    """A model or a method. Its further keys are its settings."""

    model_config = ConfigDict(extra="allow")

    name: str = Field(description="Name the model or method. `pointstudy list` shows the choices.")

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        """Let a bare name stand for a section, and catch a misspelt key that is no setting."""
        if isinstance(data, dict):
            missing = [field for field in cls.model_fields if field not in data]
            for key in data:
                if key in cls.model_fields:
                    continue
                if difflib.get_close_matches(key.lower(), missing, cutoff=0.75):
                    raise InputError(unknown("key", key, missing), key)
        return {"name": data} if isinstance(data, str) else data

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class Range(Section):
    """A range from which a parameter's values are drawn."""

    range: Interval = Field(description="Give the lowest and the highest value as [min, max].")
    scale: Literal["linear", "log"] = Field(
        "linear", description="Spread the values evenly on this scale."
    )

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        low, high = self.range
        if not 1e-9 * max(abs(low), abs(high), 1e-200) < high - low < 1e300:
            raise InputError(
                f"must run from a lower to a higher number, not {low:g} to {high:g}", "range"
            )
        if self.scale == "log" and low < 1e-200:
            raise InputError(f"on the log scale it must start above 0, not at {low:g}", "range")
        return self


def _listed_or_drawn(value: Any, as_listed: ValidatorFunctionWrapHandler) -> Any:
    return Range.read(value) if isinstance(value, dict) else as_listed(value)


_VALUES_SCHEMA = {"anyOf": [*one_or_more(NUMBER_SCHEMA)["anyOf"], Range.model_json_schema()]}
ParameterValues = Annotated[
    OneOrMore[Number], WrapValidator(_listed_or_drawn), WithJsonSchema(_VALUES_SCHEMA)
]
"""A list of values, or else a `Range`."""


class ModelSection(Named):
    """The model to simulate. Further keys are its options."""

    parameters: dict[str, ParameterValues] = Field(
        {},
        description="Give each parameter a true value, a list of values, or a range to draw from, "
        "such as {range: [10, 100], scale: log}. Every combination of the listed values, with "
        "each draw, is one scenario.",
    )
    scenarios: list[dict[str, Number]] = Field(
        [],
        description="List sets of parameter values that belong together, such as "
        "{kappa: 25, nu: 4}. Each set is combined with all the values under `parameters`.",
    )
    lives_in: Part = Field(
        "whole",
        description="In a space-time window, choose `space` or `time` to simulate this model in "
        "that part alone.",
    )

    @property
    def ranges(self) -> dict[str, Range]:
        given: dict[str, Any] = self.parameters
        return {key: given[key] for key in sorted(given) if isinstance(given[key], Range)}


def _no_range(value: Any) -> Any:
    if isinstance(value, dict):
        raise InputError("should be a value or a list of values; `where` takes no range")
    return as_list(value)


class MethodSection(Named):
    """An estimator. Further keys are its settings; a list of values gives one method for each."""

    model: Named | None = Field(
        None, description="Name the model to fit, if it is not the simulated one."
    )
    n: OneOrMore[Positive] | None = Field(
        None,
        description="Fit this method only at these sizes from `window.n`. By default it is fitted "
        "at all of them.",
    )
    only_first: int | None = Field(
        None,
        ge=1,
        strict=True,
        description="Fit this method only to this many replicates, for example when its intervals "
        "are costly. By default it is fitted to all of them.",
    )
    where: dict[
        str,
        Annotated[
            list[float | str],
            BeforeValidator(_no_range),
            WithJsonSchema(one_or_more(NUMBER_SCHEMA)),
        ],
    ] = Field(
        {},
        description="Fit this method only in the scenarios that have these parameter values, such "
        "as {gamma: [0.1, 0.5]}. The key `model` selects models by their label.",
    )


class WindowSection(Section):
    """The window W, and the sizes n·W to study."""

    x: Interval | None = Field(None, description="Give the window's range in x as [min, max].")
    y: Interval | None = Field(None, description="Give the window's range in y as [min, max].")
    t: Interval | None = Field(
        None,
        description="Give the period as [start, end]. With a region the window is then "
        "space-time, and without one it is temporal.",
    )
    polygon: str | None = Field(
        None,
        description="In place of x and y, name a file that holds the region as GeoJSON, a "
        "shapefile, GeoPackage, GeoParquet, WKT or a table of vertices. Its path is relative to "
        "the study file.",
    )
    layer: str | None = Field(
        None, description="Choose the polygon's layer, if its file has several with polygons."
    )
    crs: str | None = Field(
        None,
        description="Name the coordinate system of a region or raster that declares none, such as "
        "EPSG:4326. Longitude and latitude are projected, and the unit is then the metre.",
    )
    planar: bool = Field(
        False, description="Take all coordinates as they are, whatever system their files declare."
    )
    covariates: dict[str, str] = Field(
        {},
        description="Give each covariate a name and a file, such as {slope: slope.asc}: an ESRI "
        "ASCII grid, a GeoTIFF, or a table of x, y and values. The rasters stretch with the "
        "window.",
    )
    factors: Texts = Field(
        [],
        description="List the covariates whose values are codes of categories. In a trend, each "
        "gets a coefficient such as beta_soil_2 for every code but the lowest.",
    )
    n: OneOrMore[Positive] = Field(
        [1.0],
        description="List the window sizes to study. At size n, the window's coordinates are "
        "multiplied by n.",
    )
    grow: Growth = Field(
        "both",
        description="In a space-time window, choose whether n multiplies the coordinates of "
        "`space`, of `time`, or `both`.",
    )


class StudyFile(Section):
    """A simulation study for pointstudy."""

    name: str | None = Field(
        None,
        description="Name the study and its output folder. By default it is this file's name "
        "without the extension.",
    )
    description: str = Field("", description="Say what the study is about, for its report.")
    seed: Seed = Field(1, description="Set the seed of all random numbers. `--seed` overrides it.")
    replicates: Replicates = Field(
        1000,
        description="Set how many patterns are simulated for each scenario and window size. "
        "`--replicates` overrides it.",
    )
    model: ModelSection | None = Field(
        None, description="Give the model to simulate: its name, its options and its parameters."
    )
    models: dict[str, ModelSection] = Field(
        {},
        description="In place of `model`, give several models to simulate, each under a label of "
        "your choice.",
    )
    draws: Annotated[int, Field(ge=1), BeforeValidator(as_number)] = Field(
        32,
        description="Draw this many sets of values from the ranges of a model's parameters. "
        "Raising it keeps the earlier sets, and a power of 2 covers the ranges most evenly.",
    )
    window: WindowSection = Field(
        WindowSection(x=(0, 1), y=(0, 1)),
        description="Give the observation window and the sizes to study. By default it is the "
        "unit square.",
    )
    methods: dict[str, MethodSection] = Field(
        min_length=1,
        description="Give the methods to compare, each under a label of your choice, with its "
        "name and its settings.",
    )
    analysis: Analysis = Field(
        Analysis(),
        description="Choose how the estimates are summarised. Changing this recomputes no fit.",
    )
    published: Annotated[list[PublishedSection], BeforeValidator(as_list)] = Field(
        [],
        description="List published tables to compare the results with. The comparison is written "
        "to reproduction.csv.",
    )
    precision: Precision | None = Field(
        None,
        description="Keep doubling the replicates until the verdicts or the comparisons with a "
        "published table are decided, or until a Monte Carlo error is small enough.",
    )
    timeout: Positive | None = Field(
        None,
        description="Stop any one simulation or fit after this many seconds, and record it as a "
        "timeout. By default there is no limit.",
    )
    plugins: Annotated[OneOrMore[str], WithJsonSchema(one_or_more({"type": "string"}))] = Field(
        [],
        description="List Python or R files that define your own models or methods. Their "
        "paths are relative to the study file.",
    )
