"""An input image, checked, and read band by band."""

from functools import cached_property

import numpy as np

from engine import loops
from engine.bands import Band
from engine.errors import InputError


def as_bytes(pixels: np.ndarray) -> np.ndarray:
    """A C-contiguous image as rows of bytes."""
    return pixels.reshape(len(pixels), -1).view(np.uint8)


class Source:
    def __init__(self, pixels: np.ndarray, name: str = "image") -> None:
        pixels = np.asarray(pixels)
        self.dtype = pixels.dtype.newbyteorder("=")
        if self.dtype not in (np.uint8, np.uint16, np.float32):
            raise InputError(f"The {name} must be uint8, uint16 or float32, not {pixels.dtype}.")
        if pixels.ndim not in (2, 3) or not pixels.size or pixels.shape[2:] > (4,):
            raise InputError(
                f"The {name} needs the shape (H, W) or (H, W, 1 to 4) and some pixels, not {pixels.shape}."
            )
        self.pixels = np.ascontiguousarray(pixels, self.dtype)
        self.height, self.width = pixels.shape[:2]
        self.channels = pixels.shape[2] if pixels.ndim == 3 else 1
        # Always read-only, or numba would compile each loop a second time for the arrays that are.
        self.bytes = as_bytes(self.pixels)
        self.bytes.flags.writeable = False

    @cached_property
    def unit(self) -> tuple[float, float]:
        """The `low` and `gain` that bring luma into 0..1. Floats may be heights, counts or radiances."""
        if self.dtype != np.float32:
            return 0.0, 1.0
        low, high = float(self.pixels.min()), float(self.pixels.max())
        if not np.isfinite(high - low):
            finite = np.isfinite(self.pixels)
            low, high = (
                float(self.pixels.min(where=finite, initial=np.inf)),
                float(self.pixels.max(where=finite, initial=-np.inf)),
            )
        if low >= 0 and high <= 1:
            return 0.0, 1.0
        return low, 1 / max(high - low, 1)

    def band(self, top: int, bottom: int, left: int, right: int) -> Band:
        return loops.reading.read_band(
            self.bytes, self.channels, self.dtype.itemsize, top, bottom, left, right
        )

    def luma(self, top: int, bottom: int, margin: int, unit: tuple[float, float] | None = None) -> Band:
        """The guide of whole rows with `margin` pixels all round, scaled by `unit` or by this image's own."""
        layout = self.bytes, self.channels, self.dtype.itemsize
        return loops.reading.read_guide(*layout, top, bottom, margin, *unit or self.unit)

    def guide(self, band: Band) -> Band:
        """The luma of a band of this image, or of an enlargement of it, in 0..1."""
        return loops.reading.guide(band, *self.unit)
