"""Fits a picture to what its output format can hold, and says what that costs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from app.images import samples
from app.images.colour import Colour, from_srgb, profile_of, to_srgb
from app.images.formats import FORMATS, Format
from app.images.metadata import Metadata, made_true
from app.images.output import Output
from app.images.picture import Picture
from app.images.samples import Pixels

Step = Callable[[Pixels], Pixels]


def fit(picture: Picture, output: Output, threads: int, warnings: list[str]) -> Picture:
    """The picture for a writer; its header's `bit_depth` is the range that the samples now have."""
    row = FORMATS[output.format]
    frames = [np.atleast_3d(frame) for frame in picture.frames[: output.frames]]
    if picture.header.frames > len(frames):
        warnings.append(
            f"{row.label} holds no animation; only the first of {picture.header.frames} frames was kept."
        )
    height, width, channels = frames[0].shape
    steps: list[Step] = []
    # A GIF's pixel has a colour or is transparent, and never both.
    if output.alpha_is_data and channels in (2, 4) and (not row.alpha or row.name == "gif"):
        warnings.append(
            f"{row.label} has no place for the data in the last channel; only the colour was kept."
        )
        frames, channels = [frame[..., :-1] for frame in frames], channels - 1
    bits = 8 * frames[0].itemsize
    if bits == 32 and row.max_bits < 32:
        steps.append(partial(samples.from_float, span=picture.span))
        bits = 16

    flattens = channels in (2, 4) and not row.alpha
    grey = channels < 3
    gains_colour = grey and (not _holds_grey(output) or (flattens and len(set(output.background)) > 1))
    colour = picture.colour
    if _needs_srgb(colour, row, grey, gains_colour):
        if colour.is_hdr:
            warnings.append(f"{row.label} cannot hold HDR; it was tone-mapped to sRGB. PNG and AVIF keep it.")
        steps.append(partial(to_srgb, colour=colour))
        colour = Colour()
    if gains_colour:
        steps.append(samples.as_rgb)
        colour = colour if colour.is_hdr else Colour()
    if flattens:
        if not samples.is_opaque(frames[0]):
            warnings.append(f"{row.label} has no transparency; the image was laid on the background colour.")
        background = from_srgb(output.background, colour, grey=grey and not gains_colour)
        steps.append(partial(samples.flatten, background=samples.rescale(background, 16, bits)))

    depth = _depth(picture, row, bits)
    if depth != bits:
        steps.append(partial(samples.rescale, bits=bits, new_bits=depth))
    if depth < picture.header.bit_depth:
        warnings.append(_depth_warning(picture, row, depth))

    def convert(band: Pixels) -> Pixels:
        return reduce(lambda pixels, step: step(pixels), steps, band)

    if steps:
        frames = [samples.in_bands(convert, frame, threads) for frame in frames]
    # The codecs want plain strides even on an axis of one; this copies only what is not contiguous.
    frames = [frame.ravel().reshape(frame.shape) for frame in frames]
    header = replace(picture.header, width=width, height=height, channels=frames[0].shape[2], bit_depth=depth)
    metadata = (
        made_true(picture.metadata, width, height) if output.keep_metadata else Metadata(picture.metadata.dpi)
    )
    return replace(picture, header=header, frames=frames, colour=colour, metadata=metadata)


def _holds_grey(output: Output) -> bool:
    # The AVIF binding writes grey losslessly whatever the quality.
    return output.lossless if output.format == "avif" else output.format not in ("webp", "gif")


def _needs_srgb(colour: Colour, row: Format, grey: bool, gains_colour: bool) -> bool:
    if colour.is_hdr:
        return row.name not in ("png", "avif")
    # A grey profile does not fit RGB pixels, and browsers ignore a profile in a GIF.
    return (gains_colour or row.name == "gif") and profile_of(colour, grey=grey) is not None


def _depth(picture: Picture, row: Format, bits: int) -> int:
    if row.name == "avif" and bits > 8 and picture.header.bit_depth <= 10:
        return 10
    return min(bits, row.max_bits)


def _depth_warning(picture: Picture, row: Format, depth: int) -> str:
    if picture.header.bit_depth == 32:
        low, high = picture.span
        return f"{row.label} cannot hold floats; values from {low:g} to {high:g} were scaled to {depth} bits."
    return f"{row.label} holds {depth} bits a sample; the {picture.header.bit_depth} bits were scaled down."
