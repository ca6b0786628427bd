"""Adding this server's models to the OpenAPI document, whose routes were described at import."""

import re
from collections.abc import Iterable
from typing import Any

import engine
from app.pipeline import catalogue


def list_pattern(names: Iterable[str]) -> str:
    """Return a pattern for some of these names, separated by commas."""
    # `re.escape` also escapes spaces and hyphens, which JavaScript's Unicode patterns do not allow.
    name = "|".join(re.sub(r"[\\^$.*+?()[\]{}|]", r"\\\g<0>", each) for each in names)
    return f"^({name})(,({name}))*$"


def add_models(document: dict[str, Any]) -> None:
    """Extend every list of the built-in methods. Doing it twice changes nothing."""
    built_in, offered = list(engine.METHODS), [method.name for method in catalogue.current().methods()]
    built_in_pattern = list_pattern(built_in)

    def extend(node: Any) -> None:
        if isinstance(node, dict):
            if node.get("enum") == built_in:
                node["enum"] = offered
            if node.get("pattern") == built_in_pattern:
                node["pattern"] = list_pattern(offered)
            node = list(node.values())
        if isinstance(node, list):
            for child in node:
                extend(child)

    extend(document)
    # A stored job may name a model that is gone, and a generated client must still read it.
    method = document["components"]["schemas"]["Options"]["properties"]["method"]
    if "enum" in method:
        method["anyOf"] = [{"type": method.pop("type"), "enum": method.pop("enum")}, {"type": "string"}]
