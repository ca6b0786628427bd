"""A picture's blur, noise and compression, in the form that the networks take. Training uses it too."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import Field

from engine.methods.codec import Codec, CodecParams

LEAST_BLUR, MOST_BLUR, MOST_NOISE = -0.9, 2.2, 40.0
"""The networks were trained on nothing beyond these."""
RESTORING_PARAMS = "blur", "noise", "dithered"
"""The parameters that need the restoring network. `Degradation` has fields of the same names."""


@dataclass(frozen=True)
class Degradation:
    """Blur, noise and compression to undo. The default is a clean image."""

    codec: Codec = field(default_factory=Codec)
    blur: float = 0.0
    """A Gaussian's sigma in input pixels, beyond that of a clean reduction; under 0 for sharpening."""
    noise: float = 0.0
    """Sigma, in levels of 255."""
    dithered: bool = False

    @property
    def needs_restoring(self) -> bool:
        """Whether it has more to undo than compression."""
        return bool(self.blur or self.noise or self.dithered)

    @property
    def network(self) -> str:
        """The kind of network that undoes it. Specialists do better than one network for everything."""
        return "restoring" if self.needs_restoring else self.codec.severity

    def levels(self) -> np.ndarray:
        """The codec's three levels, the blur, the noise and the dither: what the diagnosis estimates."""
        return np.array([*self.codec.levels(), self.blur, self.noise, self.dithered], np.float32)


def conditions(levels: np.ndarray) -> np.ndarray:
    """Turn `Degradation.levels`, along the last axis, into the terms that each bias is a weighted sum of."""
    jpeg, halved, webp, blur, noise, dither = np.moveaxis(levels.astype(float), -1, 0)
    soft = np.maximum(blur, 0)
    # The more else is wrong, the less of a blur can be undone.
    masked = soft * np.minimum(1.5 * (jpeg + webp) + noise / 4 + dither, 1)
    terms = jpeg, halved, webp, soft, np.minimum(soft, 0.7), soft - blur, np.sqrt(noise / 10), noise / 20
    return np.stack([np.ones_like(jpeg), *terms, dither, masked], -1)


CONDITIONS = conditions(np.zeros(6)).size


class DegradationParams(CodecParams):
    """Overrides for what the diagnosis found."""

    blur: float | None = Field(
        default=None,
        ge=LEAST_BLUR,
        le=MOST_BLUR,
        description="Undo a blur of this sigma, in input pixels; under 0, undo sharpening.",
    )
    noise: float | None = Field(
        default=None, ge=0, le=MOST_NOISE, description="Remove noise of this sigma, in levels of 255."
    )
    dithered: bool | None = Field(default=None, description="Smooth the dither of a palette picture.")

    def degradation(self) -> Degradation:
        return Degradation(self.codec(), self.blur or 0.0, self.noise or 0.0, bool(self.dithered))

    def restoring(self) -> dict[str, Any]:
        """The values that were given for the blur, the noise and the dither."""
        return self.model_dump(include=set(RESTORING_PARAMS), exclude_none=True)

    @property
    def restores(self) -> bool:
        return bool(self.restoring())
