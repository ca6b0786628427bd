"""An input's lossy compression in the form that the networks take, and the parameters that state it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from engine.methods.method import Params

PERIOD = 16
"""Every codec's grid of blocks repeats after this many pixels."""

Severity = Literal["clean", "mild", "lossy"]

_LEAST_MILD_JPEG, _MOST_MILD_WEBP = 85, 14


@dataclass(frozen=True)
class Codec:
    """The lossy compression that an image last went through. The default is no compression."""

    jpeg_quality: int = 100
    subsampled: bool = False
    webp_quantiser: int | None = None
    """If given, the two fields above are not used."""

    @property
    def lossy(self) -> bool:
        return self.webp_quantiser is not None or self.subsampled or self.jpeg_quality < 100

    @property
    def severity(self) -> Severity:
        """Each has networks of its own: one for all lossy files would smooth a good one too much."""
        if self.webp_quantiser is None:
            return "lossy" if self.jpeg_quality < _LEAST_MILD_JPEG else "mild" if self.lossy else "clean"
        return "lossy" if self.webp_quantiser > _MOST_MILD_WEBP else "mild"

    def levels(self) -> np.ndarray:
        """JPEG's step, whether chroma was halved, and WebP's step. A step is about 1 at quality 50."""
        if self.webp_quantiser is not None:
            return np.array([0, 1, math.sqrt((self.webp_quantiser + 4) / 40)], np.float32)
        quality = self.jpeg_quality
        scale = min(50 / quality, 5) if quality < 50 else 2 - quality / 50
        return np.array([math.sqrt(scale), self.subsampled, 0], np.float32)

    @property
    def step(self) -> float:
        """The quantisation step of the JPEG or the WebP, which is about 1 at quality 50."""
        return float(self.levels()[::2].max())

    @classmethod
    def from_levels(cls, jpeg: float, halved: float, webp: float) -> Self:
        """The codec whose `levels` are nearest to these estimates."""
        if webp > jpeg:
            return cls(webp_quantiser=min(max(round(40 * webp**2 - 4), 0), 127))
        return cls(round(50 / jpeg**2 if jpeg > 1 else 100 - 50 * jpeg**2), bool(halved > 0.5))

    def params(self) -> dict[str, Any]:
        if self.webp_quantiser is not None:
            return {"webp_quantiser": self.webp_quantiser}
        return {"jpeg_quality": self.jpeg_quality} | ({"subsampled": self.subsampled} if self.lossy else {})


_BlockOffset = Annotated[int, Field(ge=0, lt=PERIOD)]


class CodecParams(Params):
    """Overrides for what the file says of its lossy compression."""

    jpeg_quality: int | None = Field(
        default=None,
        ge=1,
        le=100,
        description="Clean up JPEG artefacts of this quality; 100 for none. By default, read from the file.",
    )
    subsampled: bool | None = Field(
        default=None,
        description="Whether the JPEG halved its colour. By default, as the file says, or else as most do.",
    )
    webp_quantiser: int | None = Field(
        default=None,
        ge=0,
        le=127,
        description="Clean up lossy WebP, AVIF or HEIC; more is stronger. By default, from the file.",
    )
    block_origin: tuple[_BlockOffset, _BlockOffset] | None = Field(
        default=None,
        exclude=True,
        description="Has no effect. It is accepted because the reports of earlier releases hold it.",
    )

    @model_validator(mode="after")
    def _one_codec(self) -> Self:
        if self.webp_quantiser is not None and (self.jpeg_quality or self.subsampled is not None):
            raise ValueError("give either webp_quantiser, or jpeg_quality and subsampled")
        return self

    def codec(self) -> Codec:
        quality = self.jpeg_quality or 100
        subsampled = quality < 100 if self.subsampled is None else self.subsampled
        return (
            Codec(quality, subsampled)
            if self.webp_quantiser is None
            else Codec(webp_quantiser=self.webp_quantiser)
        )

    def given(self) -> dict[str, Any]:
        """The codec's parameters that were given, as JSON values."""
        return self.model_dump(mode="json", include=set(CodecParams.model_fields), exclude_unset=True)


def overridden(file: Mapping[str, Any], params: Mapping[str, Any]) -> dict[str, Any]:
    """The codec's parameters: those in a method's `params`, and those of the file that agree with them."""
    dropped = set()
    if params.get("webp_quantiser") is not None:
        dropped |= {"jpeg_quality", "subsampled"}
    if "jpeg_quality" in params or params.get("subsampled") is not None:
        dropped.add("webp_quantiser")
    if params.get("jpeg_quality", 1) in (None, 100):
        dropped.add("subsampled")
    kept = {name: value for name, value in file.items() if name not in dropped}
    return kept | {name: value for name, value in params.items() if name in CodecParams.model_fields}
