"""Describes how a TIFF stores its samples, and converts filtered pixels back to that form.

The filters see unsigned integers of 8 or 16 bits, or float32: grey or RGB, then any alpha, then any
further bands. A writer gets the file's own type and order, with the mask as one more channel.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from app.images import nodata
from app.images.containers.tiff import STORED_COLOURS, STRAIGHT, UNSPECIFIED, Photometric
from app.images.header import Header
from app.images.indexed import Palette, bits_for
from app.images.samples import Pixels, rescale, rounded


@dataclass(frozen=True)
class Storage:
    dtype: np.dtype[Any]
    bits: int
    photometric: int
    extras: tuple[int, ...] = ()
    """The kind of each sample after the colour, as in the ExtraSamples tag."""
    colour_map: Pixels | None = None
    """The values of the ColorMap tag."""
    no_data: np.generic | None = None
    masked: bool = False
    """Whether a separate mask page says which pixels are valid."""
    opaque: float = 1
    """The alpha value that means opaque, if the samples are wide. GDAL writes 255 even in floats."""
    exact: bool = True
    """Whether float32 holds every value."""
    constants: Mapping[int, np.generic] = field(default_factory=dict)
    """The value of each wide channel that is constant, since float32 might not preserve it."""
    no_data_pixel: Pixels | None = None
    """GDAL's NODATA_VALUES: the samples of a pixel that is no-data as a whole."""

    @classmethod
    def of_picture(cls, header: Header) -> "Storage":
        dtype = np.dtype({8: "u1", 16: "u2", 32: "f4"}[header.bit_depth])
        photometric = Photometric.BLACK_IS_ZERO if header.channels < 3 else Photometric.RGB
        return cls(dtype, header.bit_depth, photometric, (STRAIGHT,) * header.has_alpha)

    @classmethod
    def of_palette(cls, palette: Palette) -> "Storage":
        if palette.is_grey:
            photometric = Photometric.WHITE_IS_ZERO if palette.white_is_zero else Photometric.BLACK_IS_ZERO
            return cls(np.dtype("u1"), palette.bits, photometric)
        # TIFF's baseline has palettes of 4 and 8 bits.
        bits = max(bits_for(1 << palette.bits), 4)
        colour_map = np.zeros((3, 1 << bits), np.uint16)
        colour_map[:, : len(palette.colours)] = palette.colours[:, :3].T * np.uint16(257)
        return cls(np.dtype("u1"), bits, Photometric.PALETTE, colour_map=colour_map.ravel())

    @property
    def samples(self) -> int:
        """The number of samples in a pixel."""
        return STORED_COLOURS.get(self.photometric, 1) + len(self.extras)

    @property
    def is_wide(self) -> bool:
        """Whether the samples are floats or over 16 bits, and so are filtered as unscaled floats."""
        return self.dtype.kind == "f" or self.bits > 16

    @property
    def holds_values(self) -> bool:
        """Whether its samples are levels, unlike indices, inks and Lab, which are converted to RGB."""
        return self.photometric <= Photometric.RGB

    @property
    def has_no_data(self) -> bool:
        """Whether a value, or a whole pixel's values, are declared to be no-data."""
        return self.no_data is not None or self.no_data_pixel is not None

    @property
    def alpha(self) -> int | None:
        """The index of the alpha sample, if there is one."""
        first = STORED_COLOURS[self.photometric]
        return next((first + at for at, kind in enumerate(self.extras) if kind != UNSPECIFIED), None)

    @property
    def colours(self) -> int:
        """How many samples make the picture. GDAL marks RGB as grey with extras, unless it has 8 bits."""
        if self.photometric == Photometric.BLACK_IS_ZERO and self.samples - (self.alpha is not None) >= 3:
            return 3
        return STORED_COLOURS[self.photometric]

    @property
    def order(self) -> list[int]:
        """The indices of the stored samples, in the order in which the filters see them."""
        others = [sample for sample in range(self.samples) if sample != self.alpha]
        return (
            others if self.alpha is None else [*others[: self.colours], self.alpha, *others[self.colours :]]
        )

    @property
    def is_plain(self) -> bool:
        """Whether the filters see exactly the samples that are stored."""
        return (
            (self.dtype.str[1:], self.bits) in (("u1", 8), ("u2", 16), ("f4", 32))
            and self.photometric in (Photometric.BLACK_IS_ZERO, Photometric.RGB)
            and self.extras in ((), (STRAIGHT,))
            and (self.has_no_data, self.masked, self.opaque) == (False, False, 1)
        )

    def after_filtering(self, *, keeps_bands: bool, alpha_is_data: bool) -> "Storage":
        """Return the most similar storage that can hold the new values that a filter makes."""
        alpha = self.alpha
        extras = self.extras if alpha_is_data else tuple(kind and STRAIGHT for kind in self.extras)
        if not self.holds_values:
            bands = (UNSPECIFIED,) * (len(extras) - (alpha is not None)) * keeps_bands
            extras = (STRAIGHT,) * (alpha is not None) + bands
            return Storage(self.dtype, 8 * self.dtype.itemsize, Photometric.RGB, extras, masked=self.masked)
        storage = replace(self, extras=extras)
        if not keeps_bands and self.samples > self.colours + (alpha is not None):
            extras = (UNSPECIFIED,) * (self.colours - STORED_COLOURS[self.photometric])
            extras += (STRAIGHT,) * (alpha is not None)
            storage = replace(storage, extras=extras, constants={}, no_data_pixel=None)
        if self.bits > 1:
            return storage
        # Smoothed edges need shades of grey.
        inverted = self.photometric == Photometric.WHITE_IS_ZERO
        no_data = None if self.no_data is None else np.uint8(255 * (self.no_data != inverted))
        photometric = Photometric.BLACK_IS_ZERO if inverted else self.photometric
        return replace(storage, bits=8, photometric=photometric, no_data=no_data, no_data_pixel=None)

    def holes(self, samples: Pixels) -> Pixels:
        """Mark the stored samples that are no-data."""
        holes = np.broadcast_to(False, samples.shape)
        if self.no_data is not None:
            holes = self._by_pixel(nodata.matches(samples, self.no_data), np.all)
        if self.no_data_pixel is not None:
            holes = holes | (samples == self.no_data_pixel).all(axis=2, keepdims=True) & self._is_data
        return holes

    def restore(self, pixels: Pixels) -> Pixels:
        """Convert filtered pixels to stored samples, with the no-data value in the holes and nowhere else."""
        floats, masked = pixels.dtype.kind == "f", self.masked and nodata.is_masked(pixels)
        if (order := self.order) != sorted(order):
            pixels = pixels.take(np.argsort(order), axis=2)
        samples = self._to_wide(pixels) if self.is_wide else self._to_narrow(pixels)
        if self.no_data is not None:
            samples = samples.copy()
            taken = self._by_pixel(nodata.matches(samples, self.no_data), np.all)
            samples[taken] = nodata.next_valid_value(self.no_data)
            if floats:
                samples[self._by_pixel(np.isnan(pixels), np.any)] = self.no_data
        if (hole := self.no_data_pixel) is not None:
            samples = samples.copy()
            samples[(samples == hole).all(axis=2), 0] = nodata.next_valid_value(hole[0])
            if floats:
                samples[np.isnan(pixels[..., self._is_data]).all(axis=2)] = hole
        return np.dstack([samples, np.logical_not(masked).astype(self.dtype)]) if self.masked else samples

    @property
    def _is_data(self) -> Pixels:
        """Whether each sample of a pixel can be a hole. Alpha cannot."""
        return np.asarray(np.arange(self.samples) != self.alpha)

    def _by_pixel(self, marks: Pixels, combine: Any) -> Pixels:
        """In a photograph, 0 in one channel is a colour; only 0 in all is a hole."""
        data = self._is_data
        if self.photometric == Photometric.RGB and self.dtype.kind == "u":
            marks = combine(marks[..., data], axis=2, keepdims=True)
        found: Pixels = marks & data
        return found

    def _to_narrow(self, pixels: Pixels) -> Pixels:
        unsigned, white = np.dtype(f"u{self.dtype.itemsize}"), (1 << self.bits) - 1
        if pixels.dtype.kind == "f":
            samples = np.rint(np.nan_to_num(pixels).clip(0, 1) * white).astype(unsigned)
        else:
            samples = rescale(pixels, 8 * pixels.itemsize, self.bits)
        if self.photometric == Photometric.WHITE_IS_ZERO:
            samples = np.dstack([white - samples[..., 0], samples[..., 1:]])
        stored: Pixels = (
            (samples ^ 1 << self.bits - 1).view(self.dtype) if self.dtype.kind == "i" else samples
        )
        return stored

    def _to_wide(self, pixels: Pixels) -> Pixels:
        values = pixels.astype(np.float64)
        if self.photometric == Photometric.WHITE_IS_ZERO:
            values[..., 0] = 1 - values[..., 0]
        if self.alpha is not None:
            values[..., self.alpha] *= self.opaque
        finite = np.isfinite(values)
        if self.dtype.kind == "f":
            most = float(np.finfo(self.dtype).max)
            samples = np.clip(values, -most, most, out=values, where=finite).astype(self.dtype)
        else:
            samples = rounded(np.where(finite, values, 0), self.dtype)
        for sample, value in self.constants.items():
            samples[..., sample][finite[..., sample]] = value
        return samples
