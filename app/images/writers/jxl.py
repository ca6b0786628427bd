"""Writes JPEG XL stills. The binding writes no metadata, so those boxes are added afterwards."""

from typing import Any

import imagecodecs
import numpy as np

from app.errors import Problem
from app.images.colour.spaces import SRGB_CODES
from app.images.containers import jxl
from app.images.containers.boxes import Box
from app.images.metadata.exif import exif_block
from app.images.output import Output
from app.images.output_image import OutputImage

_GAMMA_22 = 4


def write(image: OutputImage, output: Output, threads: int, warnings: list[str]) -> bytes:
    pixels, header, lossless = image.frames[0], image.header, output.lossless
    floats, grey = header.bit_depth == 32, header.channels < 3
    beyond_light = floats and (image.source.levels.display_range != (0, 1) or not np.isfinite(pixels).all())
    if not lossless and (beyond_light or (output.alpha_is_data and header.has_alpha)):
        warnings.append("Lossy JPEG XL keeps only what can be seen, so this data was written losslessly.")
        lossless = True
    primaries, transfer = image.colour.codes or SRGB_CODES
    how: dict[str, Any] = {"photometric": "GRAY" if grey else "RGB", "hasalpha": header.has_alpha}
    how |= {"lossless": True} if lossless else {"level": min(output.quality, 99)}
    how |= {"gamma": 1 / 2.2} if transfer == _GAMMA_22 else {"transfer": transfer}
    how |= {} if grey else {"primaries": jxl.PRIMARIES[primaries]}
    fast = 4 if floats else 2 if lossless else 3  # libjxl fails on large floats at a lower effort.
    exif, xmp = exif_block(image.metadata, for_dpi=True), image.metadata.xmp
    try:
        encoded = imagecodecs.jpegxl_encode(
            pixels[..., 0] if header.channels == 1 else pixels,
            effort=7 if output.compression == "small" else fast,
            bitspersample=header.bit_depth,
            planar=False,
            usecontainer=bool(exif or xmp),
            numthreads=threads,
            **how,
        )
    except imagecodecs.JpegxlError as error:
        if not floats:
            raise
        raise Problem(
            422,
            "too_large_for_format",
            "These floats swing too widely for JPEG XL's encoder. Set format to tiff.",
        ) from error
    described = [
        Box(kind, body) for kind, body in ((b"Exif", exif and bytes(4) + exif), (b"xml ", xmp)) if body
    ]
    return b"".join([encoded, *(box.pack() for box in described)])
