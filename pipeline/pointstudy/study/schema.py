"""The keys of a study file."""

import difflib
import unicodedata
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from pointstudy import arithmetic
from pointstudy.errors import InputError, unknown
from pointstudy.geometry.window import Growth, Part
from pointstudy.settings import as_list, describe_problem

MAX_REPLICATES = 10_000_000

MEASURES = (
    *("mean", "bias", "rel_bias", "emp_se", "mse", "rel_mse", "rmse", "median_error"),
    *("squared_bias", "variance"),
    *("model_se", "se_ratio", "coverage", "bias_eliminated_coverage", "interval_width"),
)
INTERVAL_MEASURES = MEASURES[MEASURES.index("model_se") :]


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError(f"should be a number, not {str(value).lower()}")
    return arithmetic.number(value) if isinstance(value, str) else value


def _distinct(values: list[Any]) -> list[Any]:
    if not values:
        raise InputError("the list is empty")
    seen = set()
    for k, value in enumerate(values):
        if value in seen:
            raise InputError(f"{value} is listed twice", k)
        seen.add(value)
    return values


def _pair(values: Any) -> Any:
    if not isinstance(values, list | tuple) or len(values) != 2:
        raise InputError(f"should be two numbers such as [0, 1], not {values!r}")
    return values


def check_label(text: str, *place: str) -> str:
    if not text.strip() or len(text) > 100:
        raise InputError("a label or name must have 1 to 100 characters", *place)
    if any(unicodedata.category(character) in ("Cc", "Zl", "Zp") for character in text):
        raise InputError(f"{text!r} holds a line break or another control character", *place)
    return text


def check_name(text: str) -> str:
    """A study's name is a folder's name, and a Snakemake wildcard."""
    check_label(text)
    if text.startswith(".") or set(text) & set("/\\{}<>") or len(text.encode()) > 255:
        raise InputError(
            f"{text!r} cannot name the output folder; set `name:` to something that does not "
            "start with a dot and holds none of / \\ { } < >"
        )
    return text


NUMBER_SCHEMA = {"type": ["number", "string"]}


def one_or_more(schema: dict[str, Any]) -> dict[str, Any]:
    return {"anyOf": [schema, {"type": "array", "items": schema, "minItems": 1}]}


Number = Annotated[float, BeforeValidator(_number), WithJsonSchema(NUMBER_SCHEMA)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number), WithJsonSchema(NUMBER_SCHEMA)]
Replicates = Annotated[int, Field(ge=1, le=MAX_REPLICATES), BeforeValidator(_number)]
Seed = Annotated[int, Field(ge=0), BeforeValidator(_number)]
Interval = Annotated[tuple[Number, Number], BeforeValidator(_pair)]
Trim = Annotated[float, Field(ge=0, le=0.5), BeforeValidator(_number)]
Item = TypeVar("Item")
OneOrMore = Annotated[
    list[Item],
    BeforeValidator(as_list),
    AfterValidator(_distinct),
    WithJsonSchema(one_or_more(NUMBER_SCHEMA)),
]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and cls.model_config["extra"] == "forbid":
            for key in data:
                if key not in cls.model_fields:
                    raise InputError(unknown("key", key, cls.model_fields), key)
        return data

    @classmethod
    def read(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            message, place = describe_problem(error)
            raise InputError(message, *place) from None


class Named(Section):
    """A model or a method. Its further keys are its settings."""

    model_config = ConfigDict(extra="allow")

    name: str

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in data.keys() - cls.model_fields.keys():
                missing = [field for field in cls.model_fields if field not in data]
                if difflib.get_close_matches(key.lower(), missing, cutoff=0.75):
                    raise InputError(unknown("key", key, missing), key)
        return {"name": data} if isinstance(data, str) else data

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class ModelSection(Named):
    """The model to simulate. Further keys are its options."""

    parameters: dict[str, OneOrMore[Number]] = Field(
        {}, description="Parameter values. Lists are crossed."
    )
    scenarios: list[dict[str, Number]] = Field(
        [], description="Explicit rows of values, crossed with `parameters`."
    )
    lives_in: Part = Field(
        "whole", description="Simulate it in the whole space-time window, or in one part of that."
    )


class MethodSection(Named):
    """An estimator. Further keys are its settings; a list of values gives one method for each."""

    model: Named | None = Field(None, description="The model to fit, if not the simulated one.")
    n: OneOrMore[Positive] | None = Field(None, description="Fit only at these window sizes.")
    only_first: int | None = Field(
        None, ge=1, strict=True, description="Fit only so many replicates, as for costly intervals."
    )
    where: dict[
        str,
        Annotated[
            list[float | str], BeforeValidator(as_list), WithJsonSchema(one_or_more(NUMBER_SCHEMA))
        ],
    ] = Field(
        {}, description="Fit only the scenarios with these values, or these labels under `model`."
    )


class WindowSection(Section):
    """The window W, and the sizes n·W to study."""

    x: Interval | None = None
    y: Interval | None = None
    t: Interval | None = None
    polygon: str | None = Field(None, description="GeoJSON, WKT or vertices, in place of x and y.")
    covariates: dict[str, str] = Field({}, description="ESRI ASCII or GeoTIFF files, by name.")
    n: OneOrMore[Positive] = Field([1.0], description="The factors by which the window grows.")
    grow: Growth = Field("both", description="Which coordinates are multiplied by n.")


class Analysis(Section):
    """How the estimates are summarised. Changing this recomputes no fit."""

    trim: OneOrMore[Trim] = Field(
        [0.0, 0.05], description="The fractions of estimates to drop; 0 is always included."
    )
    trim_rule: Literal["farthest", "tails"] = Field(
        "farthest", description="Drop those farthest from the truth, or half from each tail."
    )
    detailed_scenarios: int = Field(
        6, ge=1, description="How many scenarios, evenly spread, get their own figures."
    )
    wanted_error: Positive | None = Field(
        None, description="Rank the methods, and find the n at which the relative RMSE is this."
    )


class Precision(Section):
    """Double the replicates until the verdicts are decided, or a Monte Carlo error is small."""

    until: Literal["decided", "published"] | None = Field(
        None,
        description="In place of measure and mcse. With `published`, only until our own error "
        "decides no published cell.",
    )
    measure: (
        Literal["bias", "rel_bias", "emp_se", "mse", "rel_mse", "rmse", "median_error", "coverage"]
        | None
    ) = None
    mcse: Positive | None = None
    max_replicates: Replicates = 100_000
    trim: Trim = 0.0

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
    """Why cells differ. Further keys select them: a column, with one value or a list."""

    model_config = ConfigDict(extra="allow")

    note: str

    @property
    def conditions(self) -> dict[str, list[Any]]:
        return {
            key: [float(one) if type(one) is int else one for one in as_list(value)]
            for key, value in (self.model_extra or {}).items()
        }


class PublishedSection(Section):
    """A published table to compare with."""

    file: str = Field(description="A CSV file with the columns of summary.csv, up to `value`.")
    table: str = Field("", description="Its name in the results. By default the file's stem.")
    source: str = Field("", description="The citation.")
    replicates: Replicates = Field(description="How many replicates the published run had.")
    methods: dict[str, str] = Field(
        {}, description="The table's label for each of our methods that it calls something else."
    )
    post_hoc: Annotated[
        list[str], BeforeValidator(as_list), WithJsonSchema(one_or_more({"type": "string"}))
    ] = Field(
        [], description="Our methods that were chosen after seeing the table. No tally counts them."
    )
    notes: list[Note] = Field([], description="The first that fits explains a cell that differs.")


class StudyFile(Section):
    """A simulation study for pointstudy."""

    name: str | None = Field(None, description="The output folder. By default the file's stem.")
    description: str = ""
    seed: Seed = 1
    replicates: Replicates = 1000
    model: ModelSection | None = None
    models: dict[str, ModelSection] = Field({}, description="Several models, by label.")
    window: WindowSection = Field(
        WindowSection(x=(0, 1), y=(0, 1)), description="By default the unit square."
    )
    methods: dict[str, MethodSection] = Field(min_length=1, description="Settings by label.")
    analysis: Analysis = Analysis()
    published: Annotated[list[PublishedSection], BeforeValidator(as_list)] = Field(
        [], description="Tables for reproduction.csv."
    )
    precision: Precision | None = None
    timeout: Positive | None = Field(None, description="Seconds for one simulation or one fit.")
    plugins: Annotated[OneOrMore[str], WithJsonSchema(one_or_more({"type": "string"}))] = Field(
        [], description="Python files, relative to this one, that define models or methods."
    )
