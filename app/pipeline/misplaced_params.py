"""Recognising a method's parameter that was sent as an option of its own, such as `tile=16`."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json

import engine
from app.errors import Problem
from app.pipeline import catalogue
from engine.methods.cubics import Scene


def refuse(given: Mapping[str, Any], options: Mapping[str, Any]) -> None:
    """Raise a `Problem` that shows the `params` to write. `options` are the route's own."""
    # On the command line, listing every method would read every model's file.
    if given.keys() <= options.keys() and not isinstance(_read(given.get("alpha")), int | float):
        return
    rows = catalogue.current().methods()
    method = catalogue.current().get(str(given.get("method") or options["method"].default))
    params: dict[str, Any] = {}
    names, able = [], [row.name for row in rows]
    for name, text in given.items():
        value = _read(text)
        # `alpha` is an option too, but as that it is never a number.
        if name in options and not (name == "alpha" and type(value) in (int, float)):
            continue
        key, value = (
            ("scene", params.get("scene", {}) | {name: value})
            if name in Scene.model_fields
            else (name, value)
        )
        takers = [row.name for row in rows if _takes(row, key, value, row == method)]
        if takers:
            names.append(name)
            params[key], able = value, [each for each in able if each in takers] or takers
    if not names:
        return
    if isinstance(earlier := _read(given.get("params")), Mapping):
        params = {**earlier, **params}
    subject = (
        f"{names[0]} is a method's parameter"
        if len(names) == 1
        else f"{', '.join(names)} are a method's parameters"
    )
    choose = "" if method and method.name in able else f", with one of these methods: {', '.join(able)}"
    code = "invalid_option" if names == ["alpha"] else "unknown_option"
    raise Problem(422, code, f"Here {subject}. Send params={json.dumps(params):.500} instead{choose}.")


def _read(text: Any) -> Any:
    with suppress(ValueError, TypeError):
        return from_json(text, allow_inf_nan=False)
    return text


def _takes(row: engine.Method, name: str, value: Any, chosen: bool) -> bool:
    """Of another method than the chosen one, the value must fit too: `size=800x600` is not `neural`'s."""
    if (field := row.params.model_fields.get(name)) is None:
        return False
    with suppress(ValidationError):
        if not chosen and name != "scene":
            TypeAdapter(field.rebuild_annotation()).validate_python(value)
        return True
    return False
