"""Checking a report's `params` when a caller sends them back.

They hold settings, such as `tile`, beside the values that were fitted, such as the tiles' coefficients. The
settings are obeyed. The fitted values are fitted again and must come out the same, so no edit is ignored.
"""

import json
import math
from collections.abc import Mapping
from typing import Any

from engine.errors import InputError
from engine.methods.method import Method, Plan, Resize

_TOLERANCES = {"dx": 0.002, "dy": 0.002, "dc": 1e-5, "dcci_share": 0.002}
_COEFFICIENT_TOLERANCE, _RELATIVE_TOLERANCE = 0.005, 5e-4
"""The tolerances allow for the report's rounding, and for another CPU's."""


def _agrees(name: str, sent: Any, found: Any) -> bool:
    if isinstance(found, Mapping):
        return isinstance(sent, Mapping) and all(_agrees(key, sent[key], found.get(key)) for key in sent)
    if found is None or not isinstance(sent, int | float) or not abs(sent) < 1e9:
        return False
    tolerance = _TOLERANCES.get(name, _COEFFICIENT_TOLERANCE)
    return math.isclose(sent, found, rel_tol=_RELATIVE_TOLERANCE, abs_tol=tolerance)


def check(row: Method, given: Mapping[str, Any], resize: Resize, plan: Plan) -> None:
    """Raise an `InputError` if a fitted value in `given` differs from the one that `plan` has fitted."""
    settings = row.parse(given).model_dump(exclude_unset=True)

    def edited(found: Plan) -> list[str]:
        return [
            name
            for name in given
            if name not in settings and not _agrees(name, given[name], found.params.get(name))
        ]

    if not (names := edited(plan)):
        return
    # The edit may be of `tile`, in a report of the default tiles.
    if "tile" in settings and row.plan and not edited(row.plan(resize, row.parse(None))):
        return
    hint = "" if "a33" not in row.params.model_fields else " For a kernel of your own, send a33 to a03 alone."
    raise InputError(
        f"{row.name} works out {names[0]} by itself, and for this image and size finds "
        f"{json.dumps(plan.params.get(names[0]))}, not {given[names[0]]!r:.60}. "
        f"Send only what it is worked out from: {json.dumps(settings)}.{hint}"
    )
