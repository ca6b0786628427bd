"""A sample of what each method makes of one drawn image."""

import numpy as np

import engine

_EVERY = 13
"""A prime, so that the sample visits every channel and every phase of the grid."""

CASES = {
    "rgb 2x": (lambda rgba: rgba[..., :3], {"factor": 2}),
    "rgba 2.37x": (lambda rgba: rgba, {"factor": 2.37}),
    "grey 1.25x": (lambda rgba: rgba[..., 0], {"factor": 1.25}),
    "grey 4x": (lambda rgba: rgba[..., 1], {"factor": 4}),
    "16-bit point 3x": (lambda rgba: rgba[..., 2] * np.uint16(257), {"factor": 3, "sampling": "point"}),
    "float stretched": (lambda rgba: rgba[..., 0] / np.float32(255), {"size": (150, 61)}),
}


def sample(image, method, case):
    """In levels of an 8-bit image, whatever the depth."""
    prepare, options = CASES[case]
    result = engine.upscale(prepare(image), method=method, threads=1, **options)
    peak = 1 if result.dtype == np.float32 else np.iinfo(result.dtype).max
    return (result.ravel()[::_EVERY] * (255 / peak)).astype(np.float32)
