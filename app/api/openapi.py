"""The OpenAPI description of uploads, which FastAPI cannot derive because the routes stream them."""

import copy
import json
from typing import Any, Literal

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.api import openapi_models
from app.images.archives.kinds import ARCHIVE_KINDS
from app.images.formats import FORMATS, READ_FORMATS, WRITE_FORMATS
from app.pipeline.options import MOST_V_CHARACTERS, CompareOptions, Options, TileOptions
from app.pipeline.report import Report
from app.problem_body import ProblemBody

_BINARY = {"type": "string", "format": "binary"}
# A binary string alone becomes `string` in TypeScript, where a `File` would then not type-check.
_FILE = {"anyOf": [_BINARY, {}]}
_EXTRA_IMAGES = {
    "reference": {**_FILE, "description": "The true large image, to score the result against."},
    "example": {**_FILE, "description": "A large image of a similar scene, for the methods that take one."},
}
_WEBHOOK = {"type": "string", "description": "A URL to call when it ends, on a listed origin."}


def binary_content(*media_types: str) -> dict[str, Any]:
    """Describe a binary response of these media types.

    `application/octet-stream` is added, because every client generator knows it and openapi-python-client
    drops the others.
    """
    return {media_type: {"schema": _BINARY} for media_type in (*media_types, "application/octet-stream")}


_ARCHIVE_TYPES = [kind.media_type for kind in ARCHIVE_KINDS]
IMAGE_CONTENT = binary_content(*(FORMATS[name].media_type for name in WRITE_FORMATS), *_ARCHIVE_TYPES)
"""The `content` of a response that is an enlarged image, or an archive of them."""


def upload_body(kind: Literal["upscale", "job", "batch", "compare", "tiles"]) -> dict[str, Any]:
    """Return a route's `openapi_extra`: a form with option fields, or a raw image with a query."""
    models: dict[str, type[BaseModel]] = {"compare": CompareOptions, "tiles": TileOptions}
    options = _options_of(models.get(kind, Options))
    extras = {"compare": ["reference"], "tiles": ["example"]}.get(kind, _EXTRA_IMAGES)
    if kind in ("job", "batch"):
        options["metrics"]["default"] = True
        options["webhook"] = _WEBHOOK

    image: dict[str, Any] = {**_FILE, "description": "The image, or a CBZ or ZIP of images."}
    if kind == "batch":
        image = {"type": "array", "items": _FILE, "minItems": 1, "description": "The images, a part each."}
    form = {
        "type": "object",
        "required": ["file"],
        "properties": {
            "file": image,
            **{name: _without_default(schema) for name, schema in options.items()},
            **{name: _EXTRA_IMAGES[name] for name in extras},
        },
        "additionalProperties": False,
    }
    content: dict[str, Any] = {"multipart/form-data": {"schema": form}}
    if kind != "batch":
        raw_types = [
            "application/octet-stream",
            *(FORMATS[name].media_type for name in READ_FORMATS),
            *_ARCHIVE_TYPES,
        ]
        content |= {media_type: {"schema": _BINARY} for media_type in raw_types}
    return {
        "parameters": [_query_parameter(name, schema) for name, schema in options.items()],
        "requestBody": {
            "description": "A form, or the image itself with options in the query. Give each option once.",
            "required": True,
            "content": content,
        },
    }


def image_url_query() -> dict[str, Any]:
    options = _options_of(Options)
    options["format"]["enum"] = [*options["format"]["enum"], "auto"]
    options["format"]["description"] += " `auto` is WebP if `Accept` names it."
    options["expires"] = {
        "type": "integer",
        "description": "When the URL stops working, in seconds since 1970.",
    }
    options["v"] = {
        "type": "string",
        "maxLength": MOST_V_CHARACTERS,
        "description": "Any text. It does nothing but change the URL, so that caches fetch the image anew.",
    }
    signature = {"type": "string", "description": "Last: the HMAC-SHA256, in hex, of the URL from `/v1/` on."}
    parameters = [_query_parameter(name, schema) for name, schema in options.items()]
    return {"parameters": [*parameters, {**_query_parameter("sig", signature), "required": True}]}


def json_body(model: type[BaseModel]) -> dict[str, Any]:
    """Return the `openapi_extra` of a route that reads its JSON body by itself."""
    schema = model.model_json_schema()
    schema["properties"] = {
        name: _without_default(_as_text(each)) for name, each in schema["properties"].items()
    }
    return {"requestBody": {"content": {"application/json": {"schema": schema}}}}


def for_docs_page(document: dict[str, Any]) -> dict[str, Any]:
    """Return the document that `/docs` shows.

    An upload is only a form in it, so that each option appears once.
    """
    document = copy.deepcopy(document)
    for operation in (operation for path in document["paths"].values() for operation in path.values()):
        if form := operation.get("requestBody", {}).get("content", {}).get("multipart/form-data"):
            fields = form["schema"]["properties"]
            operation["requestBody"] = {"required": True, "content": {"multipart/form-data": form}}
            operation["parameters"] = [each for each in operation["parameters"] if each["name"] not in fields]
            for field in (each.get("items", each) for each in fields.values()):
                if field.pop("anyOf", None):
                    field.update(_BINARY)
    return document


def _options_of(model: type[BaseModel]) -> dict[str, dict[str, Any]]:
    return {name: _as_text(schema) for name, schema in model.model_json_schema()["properties"].items()}


def _as_text(schema: dict[str, Any]) -> dict[str, Any]:
    """Return an option's schema for a query or a form, which can hold no null, object or list."""
    plain = {**schema.get("anyOf", [{}])[0], **schema}
    plain = {
        key: value for key, value in plain.items() if key not in ("anyOf", "title") and value is not None
    }
    if plain["type"] == "object":
        examples = [json.dumps(example) for example in plain["examples"]]
        return {"type": "string", "description": plain["description"], "examples": examples}
    if plain["type"] == "array":
        pattern = openapi_models.list_pattern(plain["items"]["enum"])
        return {"type": "string", "pattern": pattern, "description": plain["description"]}
    return plain


def _without_default(schema: dict[str, Any]) -> dict[str, Any]:
    """Move a schema's default into its description.

    Otherwise Swagger UI always sends the option, and `openapi-typescript` makes it required.
    """
    if "default" not in schema:
        return schema
    rest = {key: value for key, value in schema.items() if key != "default"}
    return {**rest, "description": f"{schema['description']} Default: `{str(schema['default']).lower()}`."}


def _query_parameter(name: str, schema: dict[str, Any]) -> dict[str, Any]:
    schema = dict(_without_default(schema))
    # In a query, Swagger UI would send an example although the user did not enter it.
    schema.pop("examples", None)
    parameter = {"name": name, "in": "query", "description": schema.pop("description")}
    # openapi-python-client has a variable of this name, and breaks on such a parameter. It skips a parameter
    # that has `content`.
    if name == "params":
        return {**parameter, "content": {"text/plain": {"schema": schema}}}
    return {**parameter, "schema": schema}


def install(app: FastAPI) -> None:
    """Add the models, and the schemas that only headers and errors use. Drop FastAPI's own error shape."""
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
        openapi_models.add_models(document)
        return document

    app.openapi = describe  # type: ignore[method-assign]
