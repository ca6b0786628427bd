"""From pixels to bytes."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

from app.images.decoding import READERS
from app.images.fitting import fit
from app.images.output import Output
from app.images.picture import Picture
from app.images.writers import avif, gif, jpeg, jxl, png, tiff, webp
from app.limits import Limits

_WRITERS: dict[str, Callable[[Picture, Output, int, list[str]], bytes]] = {
    "png": png.write,
    "jpeg": jpeg.write,
    "webp": webp.write,
    "avif": avif.write,
    "tiff": tiff.write,
    "gif": gif.write,
    "jxl": jxl.write,
}
_NO_LIMITS = Limits(input_pixels=sys.maxsize, output_pixels=sys.maxsize, frames=sys.maxsize)


@dataclass(frozen=True)
class Encoded:
    """A written file and what it holds."""

    data: bytes
    channels: int
    bit_depth: int
    frames: int
    warnings: tuple[str, ...]
    """What the format could not keep."""


def encode(picture: Picture, output: Output, *, threads: int) -> Encoded:
    """Write the picture's frames. The bytes do not depend on `threads`."""
    warnings: list[str] = []
    data = _WRITERS[output.format](fit(picture, output, threads, warnings), output, threads, warnings)
    # Read back, as encoders have the last word: they drop an alpha channel that is all opaque, for one.
    written = READERS[output.format](data, _NO_LIMITS).header
    return Encoded(data, written.channels, written.bit_depth, written.frames, tuple(warnings))
