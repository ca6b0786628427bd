"""The parameters that every model takes."""

from typing import Self

from pydantic import Field

from engine.methods.method import Params


class ModelParams(Params):
    strength: float = Field(
        default=1.0, ge=0, le=1, description="How far to go from auto's result towards the model's."
    )
    keep_colours: bool = Field(
        default=True,
        description="Take broad colour and brightness from auto's result, and only detail from the model.",
    )
    sha256: str | None = Field(
        default=None,
        pattern="^[0-9a-fA-F]{64}$",
        description="The hash of the model's file, as reported. The request is refused if the file differs.",
    )

    def for_alpha(self) -> Self:
        """Nothing is invented in a channel of data."""
        return type(self)(strength=0)
