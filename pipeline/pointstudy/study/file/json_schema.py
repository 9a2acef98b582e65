"""The study file's JSON Schema, for editors."""

from typing import Any

from pointstudy.methods.defaults import built_in_methods
from pointstudy.models.base import built_in_models
from pointstudy.settings import Settings
from pointstudy.study.file.schema import MethodSection, ModelSection, StudyFile
from pointstudy.study.file.section import NUMBER_SCHEMA, Section, one_or_more


def _setting(schema: dict[str, Any]) -> dict[str, Any]:
    """Let arithmetic stand wherever a number may."""
    if "anyOf" in schema:
        return {"anyOf": [_setting(option) for option in schema["anyOf"]]}
    kept = {key: value for key, value in schema.items() if key not in ("description", "default")}
    return kept | NUMBER_SCHEMA if schema.get("type") in ("number", "integer") else kept


def _case(kind: type[Settings], crossed: bool, section: type[Section]) -> dict[str, Any]:
    """The keys that a section allows if it names this model or method.

    With `crossed`, each setting may also be a list. The `section` has the other keys.
    """
    settings: dict[str, Any] = {key: {} for key in section.model_fields}
    for key, schema in kind.model_json_schema()["properties"].items():
        allowed = one_or_more(_setting(schema)) if crossed else _setting(schema)
        settings[key] = {"description": schema.get("description", "")} | allowed
    return {
        "if": {"properties": {"name": {"const": kind.name}}, "required": ["name"]},
        "then": {"properties": settings, "additionalProperties": False},
    }


def json_schema() -> dict[str, Any]:
    schema = StudyFile.model_json_schema()
    sections = schema["$defs"]
    models, methods = built_in_models(), built_in_methods()
    sections["ModelSection"]["properties"]["name"]["examples"] = list(models)
    sections["ModelSection"]["allOf"] = [
        _case(model, False, ModelSection) for model in models.values()
    ]
    sections["MethodSection"]["properties"]["name"]["examples"] = list(methods)
    sections["MethodSection"]["allOf"] = [
        _case(method, True, MethodSection) for method in methods.values()
    ]
    schema["oneOf"] = [{"required": ["model"]}, {"required": ["models"]}]
    schema["properties"]["published"] = {
        "description": schema["properties"]["published"]["description"],
        **one_or_more({"$ref": "#/$defs/PublishedSection"}),
    }
    for name in ("Named", "MethodSection"):
        sections[name]["type"] = ["object", "string"]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
