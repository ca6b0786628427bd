"""Writes WebP, still and animated."""

import io
import struct

import numpy as np
from PIL import Image

from app.errors import Problem
from app.images.animation import changes
from app.images.colour.spaces import profile_of
from app.images.containers import riff
from app.images.errors import Budget
from app.images.metadata.exif import exif_block
from app.images.output import Output
from app.images.output_image import OutputImage
from app.images.parallel import map_in_order
from app.images.samples import Pixels, is_opaque, to_codes
from app.images.writers import timing

_OVERFLOWS = ("encoding error 6", "encoding error 7")  # Of a partition.
_BLEND = b"\0"
_REPLACE = b"\2"  # Neither blended with the canvas nor cleared from it.


def write(image: OutputImage, output: Output, threads: int, warnings: list[str]) -> bytes:
    flags = 0 if all(map(is_opaque, image.frames)) else riff.ALPHA
    if len(image.frames) > 1:
        chunks, blends = _animation(image, output, threads, warnings)
        flags |= riff.ANIMATION | riff.ALPHA * blends
    else:
        chunks = _bitstreams(image.frames[0], output)
    if profile := profile_of(image.colour, grey=False):
        flags |= riff.ICC
        chunks.insert(0, riff.pack_chunk(b"ICCP", profile))
    exif, xmp = exif_block(image.metadata, for_dpi=True), image.metadata.xmp
    for flag, kind, content in ((riff.EXIF, b"EXIF", exif), (riff.XMP, b"XMP ", xmp)):
        if content:
            flags |= flag
            chunks.append(riff.pack_chunk(kind, content))
    if not flags:
        return riff.pack_chunk(b"RIFF", b"WEBP", *chunks)
    return riff.pack_extended(flags, image.header.width, image.header.height, chunks)


def _animation(
    image: OutputImage, output: Output, threads: int, warnings: list[str]
) -> tuple[list[bytes], bool]:
    """Return the animation's chunks, and whether any frame lets the one before show through."""
    patches, delays = list(changes(image.frames)), timing.ticks(image, 1000, 2**24 - 1, warnings)

    def frame(index: int) -> tuple[bytes, bool]:
        left, top, pixels = patches[index]
        place = riff.pack_triples(
            left // 2, top // 2, pixels.shape[1] - 1, pixels.shape[0] - 1, delays[index]
        )
        before = image.frames[index - 1][top : top + pixels.shape[0], left : left + pixels.shape[1]]
        overlay = _overlay(pixels, before, output) if index else None
        mode, drawn = (_REPLACE, pixels) if overlay is None else (_BLEND, overlay)
        return riff.pack_chunk(b"ANMF", place, mode, *_bitstreams(drawn, output)), overlay is not None

    loop = riff.pack_chunk(b"ANIM", struct.pack("<4xH", timing.plays(image, 65535)))
    frames, blends = zip(*map_in_order(frame, range(len(patches)), threads), strict=True)
    return [loop, *frames], any(blends)


def _overlay(pixels: Pixels, before: Pixels, output: Output) -> Pixels | None:
    """Return only the changed pixels on a transparent ground, or None if that would not save bytes."""
    changed = to_codes(pixels) != to_codes(before)
    if changed.mean() > 0.5 or changed.size == 1 or not is_opaque(pixels[changed][None]):
        return None
    # A lossy encoder needs the colours around a change, or they would bleed into it.
    colour = pixels[..., :3] * changed[..., None] if output.lossless else pixels[..., :3]
    return np.dstack([colour, changed * np.uint8(255)])


def _bitstreams(pixels: Pixels, output: Output) -> list[bytes]:
    small = output.compression == "small"
    if output.lossless:  # The level is then effort.
        level, method = (75, 4) if small else (20, 1)
    else:
        level, method = output.quality, 6 if small else 3
    file, exact = io.BytesIO(), output.lossless or output.alpha_is_data
    try:
        # Not imagecodecs, which stops one pixel short of WebP's longest side.
        Image.fromarray(pixels).save(
            file, "WEBP", quality=level, lossless=output.lossless, exact=exact, method=method
        )
    except ValueError as error:
        if not str(error).startswith(_OVERFLOWS):
            raise
        raise Problem(
            422,
            "too_large_for_format",
            "The result has more detail than lossy WebP can hold at this size. "
            "Ask for a smaller size or a lower quality, or set format to jpeg, avif or png.",
        ) from error
    found = riff.chunks(file.getbuffer()[12:], Budget(b""))
    return [riff.pack_chunk(kind, body) for kind, body in found if kind in riff.BITSTREAMS]
