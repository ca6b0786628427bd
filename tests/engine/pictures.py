"""Small test images."""

import numpy as np
from PIL import Image


def textured(height, width, channels=None, seed=0):
    """float32 in 0..1, with smooth shading, a slanted edge and grain."""
    rng = np.random.default_rng(seed)
    y, x = np.indices((height, width))
    planes = []
    for _ in range(channels or 1):
        coarse = Image.fromarray(rng.random((height // 5 + 2, width // 7 + 2), np.float32))
        shading = np.asarray(coarse.resize((width, height), Image.Resampling.BILINEAR))
        planes.append(
            0.1 + 0.5 * shading + 0.2 * (x - 2 * y > width // 4) + 0.06 * rng.random((height, width))
        )
    return (np.stack(planes, axis=-1) if channels else planes[0]).astype(np.float32)


def as_dtype(unit, dtype):
    """A 0..1 image at full range in `dtype`."""
    return unit.astype(dtype) if dtype == np.float32 else np.round(unit * np.iinfo(dtype).max).astype(dtype)


def disc(side, radius):
    """The coverage of each pixel by a centred disc."""
    y, x = np.indices((side, side)) - (side - 1) / 2
    return np.clip(radius + 0.5 - np.hypot(y, x), 0, 1).astype(np.float32)
