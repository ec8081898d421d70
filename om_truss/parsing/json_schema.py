"""Prints the JSON Schema of a model file, for editors that complete and check keys."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from .schema import ModelFile


class _Plain(GenerateJsonSchema):
    """Leaves out the titles that repeat a key, and the nulls that stand for a missing one."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        found = super().default_schema(schema)
        return {key: value for key, value in found.items() if value is not None}


def json_schema() -> dict[str, Any]:
    schema = ModelFile.model_json_schema(schema_generator=_Plain)
    return {"$schema": _Plain.schema_dialect, **schema, "title": "om_truss model"}


if __name__ == "__main__":
    print(json.dumps(json_schema(), indent=2))
