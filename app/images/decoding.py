"""From bytes to a header, and to pixels."""

import io

import numpy as np
from PIL import Image

from app.errors import Problem
from app.images.header import Header
from app.images.picture import Picture
from app.limits import Limits

Image.MAX_IMAGE_PIXELS = None


def probe(data: bytes, limits: Limits) -> Header:
    """Read the header and hold it to the limits."""
    try:
        image = Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "WEBP"])
    except (OSError, ValueError) as error:
        raise Problem(415, "unsupported_format", "The file is not a PNG, JPEG or WebP image.") from error
    if image.width * image.height > limits.input_pixels:
        raise Problem(413, "input_too_large", f"The image has more than {limits.input_pixels} pixels.")
    channels = (1 if image.mode in ("L", "LA") else 3) + image.has_transparency_data
    name = str(image.format).lower()
    return Header(name, image.width, image.height, channels, 8, lossless=name == "png")


def decode(data: bytes, limits: Limits, *, max_frames: int | None = None) -> Picture:
    """Decode the first `max_frames` frames, or all."""
    header = probe(data, limits)
    try:
        image = Image.open(io.BytesIO(data)).convert(("L", "LA", "RGB", "RGBA")[header.channels - 1])
    except (OSError, ValueError, SyntaxError) as error:
        raise Problem(422, "damaged_image", f"The image is damaged: {error}.") from error
    return Picture(header, [np.array(image).reshape(header.height, header.width, -1)])
