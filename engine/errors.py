"""The engine's error for bad input, and the check of an option that has a few named values."""

from typing import Any, get_args


class InputError(ValueError):
    """The pixels, size, method or parameters cannot be used. The message tells a user why."""


def choice(option: str, given: object, choices: Any) -> Any:
    """Return `given` in lower case if it is among the `Literal` `choices`, or else raise InputError."""
    *others, last = names = get_args(choices)
    if (folded := str(given).lower()) not in names:
        raise InputError(f"{option} must be {', '.join(others)} or {last}, not {given!r}.")
    return folded
