"""The keys of a study file."""

import difflib
import unicodedata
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
from pointstudy.study.file.section import (
    NUMBER_SCHEMA,
    Interval,
    Number,
    OneOrMore,
    Positive,
    Section,
    as_number,
    one_or_more,
)

MAX_REPLICATES = 10_000_000

MEASURES = (
    *("mean", "bias", "rel_bias", "emp_se", "mse", "rel_mse", "rmse", "median_error"),
    *("squared_bias", "variance"),
    *("model_se", "se_ratio", "coverage", "bias_eliminated_coverage", "interval_width"),
)
INTERVAL_MEASURES = MEASURES[MEASURES.index("model_se") :]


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


Replicates = Annotated[int, Field(ge=1, le=MAX_REPLICATES), BeforeValidator(as_number)]
Seed = Annotated[int, Field(ge=0), BeforeValidator(as_number)]
Trim = Annotated[float, Field(ge=0, le=0.5), BeforeValidator(as_number)]
Texts = Annotated[
    list[str], BeforeValidator(as_list), WithJsonSchema(one_or_more({"type": "string"}))
]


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


class Analysis(Section):
    """How the estimates are summarised. Changing this recomputes no fit."""

    trim: OneOrMore[Trim] = Field(
        [0.0, 0.05],
        description="Also summarise the estimates after dropping each of these fractions of them. "
        "The summary of all estimates is always included.",
    )
    trim_rule: Literal["farthest", "tails"] = Field(
        "farthest",
        description="Choose which estimates `trim` drops: those `farthest` from the true value, "
        "or half from each of the two `tails`.",
    )
    detailed_scenarios: int = Field(
        6,
        ge=1,
        description="Set how many scenarios get their own figures in the report. They are spread "
        "evenly over the study's scenarios.",
    )
    wanted_error: Positive | None = Field(
        None,
        description="Give a relative RMSE, such as 0.1, to have the report rank the methods and "
        "find the window size n that reaches it.",
    )


class Precision(Section):
    """Double the replicates until claims are decided, or a Monte Carlo error is small."""

    until: Literal["decided", "published"] | None = Field(
        None,
        description="In place of `measure` and `mcse`, choose `decided` to add replicates until "
        "the verdicts are decided. With `published`, they are added only until this "
        "study's Monte Carlo error decides no comparison with a published value.",
    )
    measure: (
        Literal["bias", "rel_bias", "emp_se", "mse", "rel_mse", "rmse", "median_error", "coverage"]
        | None
    ) = Field(None, description="Choose the measure whose Monte Carlo error must fall to `mcse`.")
    mcse: Positive | None = Field(
        None,
        description="Give the Monte Carlo standard error that `measure` must reach for every "
        "parameter.",
    )
    max_replicates: Replicates = Field(
        100_000, description="Stop adding replicates at this number, even if the aim is not met."
    )
    trim: Trim = Field(
        0.0, description="Judge `measure` after dropping this fraction of the estimates."
    )

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        for key in ("measure", "mcse"):
            if self.until is None and getattr(self, key) is None:
                raise InputError("this key is required, unless you give `until: decided`", key)
        for key in ("measure", "mcse", "trim"):
            if self.until is not None and getattr(self, key):
                raise InputError("this does not go with `until`; remove one", key)
        return self


class Note(Section):
    """A note on why values differ. Further keys select them: a column, with one value or a list."""

    model_config = ConfigDict(extra="allow")

    note: str = Field(description="Explain why the selected values differ from the published ones.")

    @property
    def conditions(self) -> dict[str, list[Any]]:
        return {
            key: [float(one) if type(one) is int else one for one in as_list(value)]
            for key, value in (self.model_extra or {}).items()
        }


class PublishedSection(Section):
    """A published table to compare with."""

    file: str = Field(
        description="Name a CSV file with the columns method, parameter, measure and value, a "
        "column for each model parameter that varies, and n, trim, mcse and replicates as needed."
    )
    table: str = Field(
        "",
        description="Give the table a name for the results. By default it is the file's name "
        "without the extension.",
    )
    source: str = Field("", description="Cite the work in which the table was published.")
    replicates: Replicates = Field(description="Say how many replicates the published study had.")
    methods: dict[str, str] = Field(
        {},
        description="Where the table calls a method something else, map this study's label to the "
        "table's, such as {mine: MCEK}.",
    )
    post_hoc: Texts = Field(
        [],
        description="List the labels of the methods that you chose after seeing the table. They "
        "get verdicts, but no tally counts them.",
    )
    notes: list[Note] = Field(
        [],
        description="Add notes that explain why values differ from the published ones. A value "
        "that differs gets the first note that selects it.",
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
