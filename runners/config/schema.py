"""The JSON schema of a study file, for completion and checks in editors."""

from typing import Any

from pydantic.json_schema import models_json_schema

from cge_model.protocol import CalibratedModel
from runners.config.defaults.search_path import GROUPS, SearchPath
from runners.config.settings.study import StudySettings

Schema = dict[str, Any]

_VARIATION = {"$ref": "#/$defs/Variation"}
_NESTED = {"$ref": "#/$defs/Vary"}
_SET_BY_PRESETS = ("model", "data")


def study_schema(model: type[CalibratedModel]) -> Schema:
    """Derive the schema from the classes that check a study of this model."""
    kinds = (model.Settings, StudySettings)
    references, found = models_json_schema([(kind, "validation") for kind in kinds])
    definitions = found["$defs"]

    def name_of(reference: Schema) -> str:
        return str(reference.get("$ref", "")).rpartition("/")[2]

    properties: Schema = {"study": {"description": "A study to start from."}}
    for reference in references.values():
        properties |= definitions.pop(name_of(reference))["properties"]
    for key in _SET_BY_PRESETS:
        definitions.get(name_of(properties.get(key, {})), {}).pop("required", None)
    for group in (group for group in GROUPS if group in properties):
        properties[group] = _or_preset(group, properties[group])
    _allow_nested_keys(definitions)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A cge-sweep study",
        "type": "object",
        "properties": properties | {"defaults": {"type": "array"}},
        "patternProperties": {r"\.": {}},
        "additionalProperties": False,
        "$defs": definitions,
    }


def _or_preset(group: str, block: Schema) -> Schema:
    """The names are examples only, since users have presets of their own."""
    preset = {"type": ["string", "null"], "examples": SearchPath().names(group)}
    forms = [preset] if group == "study" else [{k: v for k, v in block.items() if k != "default"}]
    about = {key: block[key] for key in ("description",) if key in block}
    return about | {"anyOf": forms + [preset] * (group != "study")}


def _allow_nested_keys(definitions: Schema) -> None:
    entry = {"anyOf": [_VARIATION, {"type": ["array", "null"]}, _NESTED]}
    definitions["Vary"] = {"type": "object", "additionalProperties": entry}
    design = definitions["DesignSettings"]["properties"]
    design["vary"] |= {"type": ["object", "null"], "additionalProperties": entry}
    design["axes"]["additionalProperties"] = {"type": ["array", "object", "null"]}
