"""The result of the warm-up, and the errors that callers get if it failed."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from app.errors import Problem


@dataclass(frozen=True)
class Fault:
    cause: str
    """A one-line description of the fault, for callers."""
    traceback: str = ""
    """The traceback, which goes only to the log."""


@dataclass(frozen=True)
class Readiness:
    """What a child can do after its warm-up. It is the first message that the child sends."""

    failure: Fault | None = None
    """Why no image can be enlarged."""
    broken_formats: Mapping[str, Fault] = field(default_factory=dict)
    """The formats that cannot be written."""

    def require(self, format: str | None = None) -> None:
        """Raise a `Problem` unless images can be enlarged, and written in `format`."""
        if self.failure:
            raise Problem(
                503,
                "warm_up_failed",
                f"The server failed to warm up, and can enlarge nothing: {self.failure.cause}. "
                "Its log has more. Mend the cause, and start it again.",
            )
        if format and format in self.broken_formats:
            raise Problem(
                503,
                "format_unavailable",
                f"This server cannot write {format}, as its encoder failed while warming up: "
                f"{self.broken_formats[format].cause}. Set format to another that /v1/methods lists.",
            )
