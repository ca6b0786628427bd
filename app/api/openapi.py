"""The OpenAPI description of uploads, which FastAPI cannot derive because the routes stream them."""

import json
from typing import Any, Literal

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from app.api.errors import ProblemBody
from app.images.formats import FORMATS, READ_FORMATS, WRITE_FORMATS
from app.options import CompareOptions, Options
from app.report import Report

_BINARY = {"type": "string", "format": "binary"}
_EXTRA_IMAGES = {
    "reference": {**_BINARY, "description": "The true large image, to score the result against."},
    "example": {**_BINARY, "description": "A large image of a similar scene, for the methods that take one."},
}

IMAGE_CONTENT = {FORMATS[name].media_type: {"schema": _BINARY} for name in WRITE_FORMATS}
"""The `content` of a response that is an enlarged image."""


def upload_body(kind: Literal["upscale", "job", "batch", "compare"]) -> dict[str, Any]:
    """A route's `openapi_extra`: a form with options as fields, or a raw image with them in the query."""
    model = CompareOptions if kind == "compare" else Options
    options = {name: _as_text(schema) for name, schema in model.model_json_schema()["properties"].items()}
    if kind in ("job", "batch"):
        options["metrics"]["default"] = True

    image: dict[str, Any] = {**_BINARY, "description": "The image."}
    if kind == "batch":
        image = {"type": "array", "items": _BINARY, "minItems": 1, "description": "The images, a part each."}
    form = {
        "type": "object",
        "required": ["file"],
        "properties": {
            "file": image,
            **{name: _without_default(schema) for name, schema in options.items()},
            **({} if kind == "compare" else _EXTRA_IMAGES),
        },
        "additionalProperties": False,
    }
    content: dict[str, Any] = {"multipart/form-data": {"schema": form}}
    if kind != "batch":
        raw_types = ["application/octet-stream", *(FORMATS[name].media_type for name in READ_FORMATS)]
        content |= {media_type: {"schema": _BINARY} for media_type in raw_types}
    return {
        "parameters": [_query_parameter(name, schema) for name, schema in options.items()],
        "requestBody": {
            "description": "A form, or the image itself with options in the query. Give each option once.",
            "required": True,
            "content": content,
        },
    }


def _as_text(schema: dict[str, Any]) -> dict[str, Any]:
    """An option as it travels in a query or form, where there is no null, object or list."""
    plain = {**schema.get("anyOf", [{}])[0], **schema}
    plain = {
        key: value for key, value in plain.items() if key not in ("anyOf", "title") and value is not None
    }
    if plain["type"] == "object":
        examples = [json.dumps(example) for example in plain["examples"]]
        return {"type": "string", "description": plain["description"], "examples": examples}
    if plain["type"] == "array":
        name = f"({'|'.join(plain['items']['enum'])})"
        return {"type": "string", "pattern": f"^{name}(,{name})*$", "description": plain["description"]}
    return plain


def _without_default(schema: dict[str, Any]) -> dict[str, Any]:
    """Given a default, Swagger UI sends the option unasked and `openapi-typescript` makes it required."""
    if "default" not in schema:
        return schema
    rest = {key: value for key, value in schema.items() if key != "default"}
    return {**rest, "description": f"{schema['description']} Default: `{str(schema['default']).lower()}`."}


def _query_parameter(name: str, schema: dict[str, Any]) -> dict[str, Any]:
    schema = dict(_without_default(schema))
    # In a query, Swagger UI would send these unasked too.
    schema.pop("examples", None)
    return {"name": name, "in": "query", "description": schema.pop("description"), "schema": schema}


def install(app: FastAPI) -> None:
    """Add the schemas that only headers and errors refer to, and drop FastAPI's own error shape."""
    derive = app.openapi

    def describe() -> dict[str, Any]:
        document = derive()
        _, found = models_json_schema(
            [(ProblemBody, "serialization"), (Report, "serialization")],
            ref_template="#/components/schemas/{model}",
        )
        schemas = {**found["$defs"], **document["components"]["schemas"]}
        document["components"]["schemas"] = {
            name: schema for name, schema in sorted(schemas.items()) if not name.endswith("ValidationError")
        }
        for operation in (operation for path in document["paths"].values() for operation in path.values()):
            if "application/json" in operation["responses"].get("422", {}).get("content", {}):
                del operation["responses"]["422"]
        return document

    app.openapi = describe  # type: ignore[method-assign]
