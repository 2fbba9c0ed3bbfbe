"""A spec as a form in the Prefect UI, and the form's answer as a spec."""

from collections.abc import Mapping
from typing import Any

from pydantic import GetJsonSchemaHandler
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from vindima.studies.contract import Spec, Study


class FormLayout:
    """An annotation: each field is labelled with its key, as `--set` takes it, and the short ones come first.

    Prefect would label a part with the name of its class, so that every variable read "Variable".
    """

    def __get_pydantic_json_schema__(
        self, core: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        schema = handler(core)
        _lay_out(schema, handler)
        return schema


def form_spec(study: Study[Any], form: Spec, preset: str) -> Spec:
    """The form sends every key, so those that differ from the default are the user's changes."""
    return study.spec(_changes(form.model_dump(), study.spec().model_dump()), preset=preset)


def _lay_out(schema: JsonSchemaValue, handler: GetJsonSchemaHandler) -> int:
    """Returns how many fields the schema shows."""
    schema = handler.resolve_ref_schema(schema)
    fields = schema.get("properties", {})
    sizes = {key: _lay_out(field, handler) for key, field in fields.items()}
    for position, key in enumerate(sorted(fields, key=lambda key: sizes[key] > 1)):
        fields[key].update(title=key, position=position)
    inner = [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]
    return sum(sizes.values()) or max((_lay_out(part, handler) for part in inner), default=1)


def _changes(settings: Mapping[str, Any], default: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _changes(value, default[key]) if isinstance(value, dict) and default.get(key) else value
        for key, value in settings.items()
        if key not in default or value != default[key]
    }
