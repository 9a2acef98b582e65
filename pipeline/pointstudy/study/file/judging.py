"""The keys of a study file that say how its estimates are summarised and judged."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from pointstudy.errors import InputError
from pointstudy.settings import as_list
from pointstudy.study.file.section import (
    OneOrMore,
    Positive,
    Replicates,
    Section,
    Texts,
    as_number,
)

MEASURES = (
    *("mean", "bias", "rel_bias", "emp_se", "mse", "rel_mse", "rmse", "median_error"),
    *("squared_bias", "variance"),
    *("model_se", "se_ratio", "coverage", "bias_eliminated_coverage", "interval_width"),
)
INTERVAL_MEASURES = MEASURES[MEASURES.index("model_se") :]

Trim = Annotated[float, Field(ge=0, le=0.5), BeforeValidator(as_number)]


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
