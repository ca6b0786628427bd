"""The engine's one error."""

from typing import Any, get_args


class InputError(ValueError):
    """The pixels, size, method or parameters cannot be used. The message tells a user why."""


def choice(option: str, given: object, choices: Any) -> Any:
    """`given` in lower case, if it is one of the `Literal` `choices`."""
    *others, last = names = get_args(choices)
    if (folded := str(given).lower()) not in names:
        raise InputError(f"{option} must be {', '.join(others)} or {last}, not {given!r}.")
    return folded
