"""Writes frames to a file, with the writer that the format's row names."""

import io
import sys
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import BinaryIO

from app.images.conversion import convert_for_output
from app.images.decoding import parse
from app.images.output import Output
from app.images.output_image import NewFrames
from app.images.picture import Picture
from app.images.strips import Strips
from app.limits import Limits

_NO_LIMITS = Limits(input_pixels=sys.maxsize, output_pixels=sys.maxsize, frames=sys.maxsize)


@dataclass(frozen=True)
class Encoded:
    """A written file and what it holds."""

    data: bytes
    channels: int
    bit_depth: int
    frames: int
    warnings: tuple[str, ...]
    """They name what the format could not keep."""


@dataclass(frozen=True)
class Contents:
    """What a written file holds. This is `Encoded` without the bytes."""

    channels: int
    bit_depth: int
    frames: int
    warnings: tuple[str, ...]
    shows_background: bool = False
    """Whether any padding or transparency took the background colour."""


def encode(picture: Picture, output: Output, *, threads: int) -> Encoded:
    """Write the picture's frames. The bytes do not depend on `threads`."""
    file = io.BytesIO()
    written = write(picture, NewFrames([*map(Strips.of, picture.frames)]), output, file, threads=threads)
    return Encoded(file.getvalue(), written.channels, written.bit_depth, written.frames, written.warnings)


def write(picture: Picture, frames: NewFrames, output: Output, file: BinaryIO, *, threads: int) -> Contents:
    """Write `frames`, with the picture's colour and metadata, to an empty file, and leave it at its end."""
    warnings: list[str] = []
    image, losses = convert_for_output(picture, frames, output, warnings)
    writer = resolve_name(f"app.images.writers.{output.row.writer}")
    if output.row.writes_strips:
        writer(image, output, file, threads, warnings)
        written = replace(image.header, frames=len(image.strips))
    else:
        image = replace(image, frames=[frame.whole(threads) for frame in image.strips])
        data = writer(image, output, threads, warnings)
        # The header is read back, as these encoders may change it: some drop alpha that is all opaque.
        written = parse(output.row, data, _NO_LIMITS).header
        file.write(data)
    lost = (*losses(), *warnings)
    return Contents(written.samples, written.bit_depth, written.frames, lost, image.shows_background())
