"""Putting pixels through a lossy codec, so that a self-test's input has artefacts like the real one's."""

import io
import itertools
from typing import Any

import numpy as np

from engine.methods.codec import Codec

_MOST_SIDE = 8192


def webp_quality(quantiser: int) -> float:
    """The inverse of libwebp's curve from quality to its base quantiser."""
    fineness = (1 - quantiser / 127) ** 3
    return 100 * (1.5 * fineness if fineness < 0.5 else (1 + fineness) / 2)


def recoded(pixels: np.ndarray, codec: Codec) -> np.ndarray:
    """Compress and decode pixels, keeping their shape and dtype.

    Alpha is left as it is, and so are floats, which no such codec stores.
    """
    if not codec.lossy or pixels.dtype == np.float32:
        return pixels
    # Imported here, so that a caller who has only arrays need not load Pillow.
    from PIL import Image

    options: dict[str, Any] = {
        "format": "JPEG",
        "quality": codec.jpeg_quality,
        "subsampling": 2 * codec.subsampled,
    }
    if codec.webp_quantiser is not None:
        options = {"format": "WEBP", "quality": webp_quality(codec.webp_quantiser), "method": 2}
    result, step = np.atleast_3d(pixels.copy()), np.iinfo(pixels.dtype).max // 255
    colour = result[..., : 3 if result.shape[2] > 2 else 1]
    # WebP allows no side over 16383 pixels, and a thin picture that long may be tested whole.
    for top, left in itertools.product(*(range(0, side, _MOST_SIDE) for side in colour.shape[:2])):
        part, file = colour[top : top + _MOST_SIDE, left : left + _MOST_SIDE], io.BytesIO()
        eight = np.broadcast_to((part / step).round().astype(np.uint8), (*part.shape[:2], 3))
        Image.fromarray(np.ascontiguousarray(eight)).save(file, **options)
        part[:] = np.asarray(Image.open(file), pixels.dtype)[..., : part.shape[2]] * step
    return result.reshape(pixels.shape)
