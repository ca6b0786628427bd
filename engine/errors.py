"""The engine's one error."""


class InputError(ValueError):
    """The pixels, size, method or parameters cannot be used. The message tells a user why."""
