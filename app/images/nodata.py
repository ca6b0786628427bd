"""Handles no-data pixels ("holes"), which the filters must see as NaN and not as measurements."""

from dataclasses import dataclass

import numpy as np

from app.images.samples import Pixels, full_scale, join_alpha, rounded, split_alpha

_MASKED = np.uint32(0x7FC0_4D41)
"""A distinct NaN that marks masked pixels. It survives, as the engine copies a hole's bits unchanged."""
_TOLERANCE = 2 * float(np.finfo(np.float32).eps)
"""Two floats match if they differ by less than this share of their sum. GDAL uses it for doubles too."""


@dataclass(frozen=True)
class NoData:
    """A TIFF's no-data value, to put back in the holes when the output format cannot declare it."""

    value: np.generic | Pixels
    """The value after decoding, on the scale that the filters use. An array has one for each colour."""
    whole_pixels: bool
    """Whether a pixel is a hole only if all its channels have the value, as in a photograph."""

    def restore(self, pixels: Pixels) -> Pixels:
        """Convert back to integers, with the no-data value in the holes and nowhere else."""
        missing, result = np.isnan(split_alpha(pixels)[0]), as_integers(pixels, self.value.dtype)
        colour = split_alpha(result)[0]
        taken = colour == self.value
        if self.whole_pixels:
            missing, taken = np.asarray(missing.any(axis=2)), taken.all(axis=2)
        colour[taken] = next_valid_value(self.value)
        colour[missing] = self.value
        return result


def matches(samples: Pixels, value: np.generic) -> Pixels:
    """Mark the samples that GDAL takes for the no-data value, whose tag may have fewer digits than they do.

    This is GDAL's ARE_REAL_EQUAL, in the samples' type. The sum is meant to overflow: only so does a tag of
    -3.40282e+38 match the least float32.
    """
    equal: Pixels = samples == value
    if samples.dtype.kind == "f" and samples.itemsize > 2:
        with np.errstate(over="ignore", invalid="ignore"):
            equal |= np.abs(samples - value) < _TOLERANCE * np.abs(samples + value)
    return equal


def with_holes(pixels: Pixels, alpha: int | None, missing: Pixels | None, valid: Pixels | None) -> Pixels:
    """Convert to floats with NaN in the holes, scaling integers to 0 to 1. Without holes, change nothing.

    `missing` marks samples, and `valid`, a mask, marks whole pixels.
    """
    if (missing is None or not missing.any()) and (valid is None or valid.all()):
        return pixels
    values = pixels / np.float32(full_scale(pixels))
    if missing is not None:
        values[missing] = np.nan
    if valid is not None:
        np.copyto(values.view(np.uint32), _MASKED, where=~valid & (np.arange(values.shape[2]) != alpha))
    return values


def is_masked(pixels: Pixels) -> Pixels:
    """Return a (height, width) array that is true where the mask leaves a pixel out."""
    first = pixels[..., 0]
    masked: Pixels = (
        first.view(np.uint32) == _MASKED if first.dtype.kind == "f" else np.zeros(first.shape, bool)
    )
    return masked


def mask_as_alpha(pixels: Pixels) -> Pixels:
    colour, alpha = split_alpha(pixels)
    opaque = alpha if alpha.size else np.full((*pixels.shape[:2], 1), full_scale(pixels), pixels.dtype)
    result = join_alpha(colour, opaque)
    result[is_masked(pixels)] = 0
    return result


def as_integers(pixels: Pixels, dtype: np.dtype[np.generic]) -> Pixels:
    """Undo `with_holes` into a new integer array, with 0 in the holes."""
    if pixels.dtype == dtype:
        return pixels.copy()
    return rounded(np.nan_to_num(pixels) * (256**dtype.itemsize - 1), dtype)


def next_valid_value(value: np.generic | Pixels) -> Pixels:
    """Return a value just beside the no-data value, for a valid sample that would otherwise match it."""
    same = np.asarray(value)
    if same.dtype.kind != "f":
        return np.asarray(same ^ 1)
    return np.asarray(np.nextafter(same * (1 - 3 * _TOLERANCE), (same <= 0).astype(same.dtype)))
