"""An input image, checked, and read region by region."""

from functools import cached_property

import numpy as np

from engine import loops
from engine.errors import InputError, choice
from engine.regions import LANES, Region, padded
from engine.request import Alpha, Edges, Pixels


def as_bytes(pixels: np.ndarray) -> np.ndarray:
    """A C-contiguous image as rows of bytes."""
    return pixels.reshape(len(pixels), -1).view(np.uint8)


def _as_array(pixels: Pixels, name: str) -> np.ndarray:
    if isinstance(pixels, np.ndarray):
        return np.asarray(pixels)
    # Not at the top: a caller who has only arrays need not load Pillow.
    from PIL import Image

    from engine import pillow

    return pillow.as_array(pixels, name) if isinstance(pixels, Image.Image) else np.asarray(pixels)


def _mirrored(index: np.ndarray, length: int) -> np.ndarray:
    index = index % (2 * length)
    return np.asarray(np.minimum(index, 2 * length - 1 - index))


class Source:
    """An image that has been checked, from which the loops read regions of floats."""

    def __init__(self, pixels: Pixels, name: str = "image", edges: str = "mirror") -> None:
        pixels = _as_array(pixels, name)
        self.edges: Edges = choice("edges", edges, Edges)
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

    def like(self, pixels: np.ndarray) -> "Source":
        """A source of other pixels, whose edges continue as this one's do."""
        return Source(pixels, edges=self.edges)

    def layers(self, alpha: str) -> list[slice]:
        """The groups of channels to enlarge as images of their own, the colour first."""
        apart = choice("alpha", alpha, Alpha) == "data" and self.channels in (2, 4)
        return [slice(-1), slice(-1, None)] if apart else [slice(None)]

    def layer(self, channels: slice) -> "Source":
        return self if channels == slice(None) else self.like(self.pixels[..., channels])

    def inside(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the columns of the image that stand for these, which may lie beyond its edges."""
        return (
            rows % self.height if self.edges == "wrap" else _mirrored(rows, self.height),
            _mirrored(columns, self.width) if self.edges == "mirror" else columns % self.width,
        )

    def region(self, top: int, bottom: int, left: int, right: int) -> Region:
        """That part of the image, widened to whole vectors, and continued beyond its edges."""
        layout, height, width = (self.channels, self.dtype.itemsize), bottom - top, padded(right - left)
        within = top >= 0 and bottom <= self.height and left >= 0 and left + width <= self.width
        if self.edges == "mirror" or within:
            return loops.reading.read_region(self.bytes, *layout, top, bottom, left, right)
        # The loop only mirrors, so a wrapped region is first put together, from one run of columns a turn.
        rows, _ = self.inside(np.arange(top, bottom), np.arange(0))
        turns = range(left - left % self.width, left + width, self.width)
        runs = [self.pixels[rows, max(left - turn, 0) : left + width - turn] for turn in turns]
        part = Source(np.concatenate(runs, axis=1))
        return Region(loops.reading.read_region(part.bytes, *layout, 0, height, 0, width).planes, top, left)

    def luma(self, top: int, bottom: int, margin: int, unit: tuple[float, float] | None = None) -> Region:
        """The guide of whole rows with `margin` pixels all round, scaled by `unit` or by this image's own."""
        if self.edges != "mirror":
            region = self.region(top - margin, bottom + margin, -margin, self.width + margin + 2 * LANES)
            return loops.reading.guide(region, *unit or self.unit)
        layout = self.bytes, self.channels, self.dtype.itemsize
        return loops.reading.read_guide(*layout, top, bottom, margin, *unit or self.unit)

    def guide(self, region: Region) -> Region:
        """The luma of a region of this image, or of an enlargement of it, in 0..1."""
        return loops.reading.guide(region, *self.unit)
