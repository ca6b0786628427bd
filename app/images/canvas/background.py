"""The background colour as a result's samples, and what padding and flattening make of a TIFF's."""

from dataclasses import dataclass, replace

import numpy as np

from app.images import nodata, samples
from app.images.colour.spaces import Colour, from_srgb, to_srgb
from app.images.containers.tiff import UNSPECIFIED, Photometric
from app.images.levels import UNIT, Levels
from app.images.output import Output
from app.images.picture import Picture
from app.images.readers.tiff.colour import palette_of
from app.images.samples import Pixels
from app.images.storage import Storage

PALETTE_LOST = "The palette has no entry for the padding, so the result has colours, not indices."
PADDING_AMONG_DATA = (
    "The TIFF declares no no-data value, so the padding holds the background colour's numbers, "
    "which are not measurements."
)


def background_pixel(output: Output, colour: Colour, levels: Levels, *, grey: bool, bits: int) -> Pixels:
    """Return the background as one opaque pixel of that colour space and depth. 32 bits are floats."""
    pixel = from_srgb(output.background, colour, grey=grey)
    if bits < 32:
        return samples.rescale(pixel, 16, bits)
    shown = (levels.range_for_profiles(None) or levels.display_range) if levels.is_wide else UNIT
    return UNIT.convert(pixel / 65535, shown).astype(np.float32)


@dataclass(frozen=True)
class TiffBackground:
    """How a picture that goes from TIFF to TIFF is flattened and padded.

    Its methods take pixels as the filters give them: colour, then any alpha, then any further bands.
    """

    picture: Picture
    storage: Storage
    """How the samples would be stored if they were neither flattened nor padded."""
    output: Output
    padded: bool

    @property
    def flattens(self) -> bool:
        return self.output.flatten and (self.picture.header.has_alpha or self.storage.masked)

    @property
    def fills_padding(self) -> bool:
        """Whether there is padding in the background colour. If it can, a TIFF marks it as missing."""
        storage = self.storage
        can_be_clear = self.picture.header.has_alpha or storage.masked or storage.no_data is not None
        return self.padded and (self.output.flatten or not can_be_clear)

    @property
    def gains_colour(self) -> bool:
        shown = self.flattens or self.fills_padding
        return shown and self.picture.header.channels < 3 and self.output.has_coloured_background

    @property
    def channels(self) -> int:
        """The number of the result's channels, not counting further bands."""
        header = self.picture.header
        return header.channels + 2 * self.gains_colour - (self.flattens and header.has_alpha)

    @property
    def colour(self) -> Colour:
        return Colour() if self.gains_colour else self.picture.colour

    @property
    def new_storage(self) -> Storage:
        storage = self.storage
        if self.flattens:
            bands = tuple(kind for kind in storage.extras if kind == UNSPECIFIED)
            storage = replace(storage, extras=bands, masked=False, opaque=1, constants={})
        if self.gains_colour:
            storage = replace(storage, photometric=Photometric.RGB, bits=max(storage.bits, 8), constants={})
        return storage

    @property
    def keeps_stored_samples(self) -> bool:
        """Whether the file's own samples or indices, unfiltered, can show the background exactly."""
        if self.flattens or self.gains_colour:
            return False
        if not self.storage.holds_values:
            return not self.padded or self._index() is not None
        return self.storage.bits > 1 or not self.fills_padding or self.output.background[0] in (0, 255)

    def convert(self, strip: Pixels) -> Pixels:
        """Give grey pixels their colour, and lay transparent ones on the background."""
        channels = self.picture.header.channels
        pixels, bands = strip[..., :channels], strip[..., channels:]
        if self.flattens and self.storage.masked:
            pixels = nodata.mask_as_alpha(pixels)
        if self.gains_colour:
            pixels = samples.as_rgb(to_srgb(pixels, self.picture.colour))
        if self.flattens:
            pixels = samples.flatten(pixels, self._background(8 * strip.itemsize))
        return samples.join_alpha(pixels, bands)

    def fill(self) -> Pixels:
        """Return one pixel of the padding, as it is stored."""
        storage, header = replace(self.new_storage, constants={}), self.picture.header
        if storage.colour_map is not None:
            return np.full((1, 1, 1), self._index(), storage.dtype)
        background = self._background(32 if storage.is_wide else 8 * storage.dtype.itemsize)
        pixel = np.zeros((1, 1, storage.samples), background.dtype)
        if self.fills_padding:
            pixel[..., : background.shape[2]] = background
            return storage.restore(pixel)
        alpha = header.channels - 1 if header.has_alpha else None
        missing = None if storage.no_data is None else (np.arange(storage.samples) != alpha)[None, None]
        valid = np.zeros((1, 1, 1), bool) if storage.masked else None
        return storage.restore(nodata.with_holes(pixel, alpha, missing, valid))

    def _background(self, bits: int) -> Pixels:
        grey = self.channels < 3
        return background_pixel(self.output, self.colour, self.picture.levels, grey=grey, bits=bits)

    def _index(self) -> int | None:
        """Find the entry of the TIFF's colour map that the padding takes, if it has one."""
        if not (palette := palette_of(self.storage)):
            return None
        if not self.fills_padding:
            return None if self.storage.no_data is None else int(self.storage.no_data.item())
        same = np.flatnonzero((palette.colours == self._background(8)[0]).all(axis=1)).tolist()
        return next((index for index in same if index != self.storage.no_data), None)
