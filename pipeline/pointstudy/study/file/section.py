"""The base of every part of a YAML file, and the kinds of value that they share."""

from typing import Annotated, Any, Self, TypeVar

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
from pointstudy.settings import as_list, describe_problem


def as_number(value: Any) -> Any:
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


NUMBER_SCHEMA = {"type": ["number", "string"]}


def one_or_more(schema: dict[str, Any]) -> dict[str, Any]:
    """A JSON Schema that allows one such value, or a list of them."""
    return {"anyOf": [schema, {"type": "array", "items": schema, "minItems": 1}]}


Number = Annotated[float, BeforeValidator(as_number), WithJsonSchema(NUMBER_SCHEMA)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(as_number), WithJsonSchema(NUMBER_SCHEMA)]
Interval = Annotated[tuple[Number, Number], BeforeValidator(_pair)]
Item = TypeVar("Item")
OneOrMore = Annotated[
    list[Item],
    BeforeValidator(as_list),
    AfterValidator(_distinct),
    WithJsonSchema(one_or_more(NUMBER_SCHEMA)),
]


class Section(BaseModel):
    """A part of a YAML file. Its errors name the key at fault."""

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


MAX_REPLICATES = 10_000_000
Replicates = Annotated[int, Field(ge=1, le=MAX_REPLICATES), BeforeValidator(as_number)]
Texts = Annotated[
    list[str], BeforeValidator(as_list), WithJsonSchema(one_or_more({"type": "string"}))
]
