"""Choosing the patches of a picture that the diagnosis examines. Their number does not grow with its size."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.source import Source

_CANDIDATES = 150
_SAMPLED_ROWS = 6

Patch = tuple[Source, int, int]
"""An image, and the top and the left of a square in it."""


def choose_patches(source: Source, side: int, count: int) -> tuple[list[Patch], int]:
    """At most `count` patches, and how many at the start were chosen as the sharpest.

    The others are spread evenly. A sharp subject may fill little of a picture, and must be found before the
    picture is called soft.
    """
    height, width = source.height, source.width
    step = max(0.8 * side, (height * width / _CANDIDATES) ** 0.5)
    down, across = (min(max(round(length / step), 1), _CANDIDATES) for length in (height, width))
    tops, lefts = (
        np.maximum((np.arange(n) + 0.5) * length / n - side / 2, 0).clip(0, max(length - side, 0)).astype(int)
        for n, length in ((down, height), (across, width))
    )
    rows = (tops[:, None] + np.linspace(5, side - 6, _SAMPLED_ROWS).astype(int)).clip(0, height - 1)
    runs = sliding_window_view(np.atleast_3d(source.pixels), min(side, width), axis=1)
    values = runs[rows[:, None], lefts[:, None]].astype(np.float32)
    if source.dtype == np.float32:
        values = np.nan_to_num(values, nan=0, posinf=0, neginf=0).clip(-1e9, 1e9)
    values = values.reshape(down * across, _SAMPLED_ROWS, source.channels, -1)
    sharpness = np.square(np.diff(values[:, :, (source.channels - 1) // 2], 2)).sum((1, 2))
    places = np.arange(len(values))
    if source.channels % 2 == 0:
        # The edge of a cut-out is sharp, whatever the picture is.
        opacity = values[:, :, -1].mean((1, 2))
        places = np.flatnonzero(opacity >= opacity.max() - 0.02 * abs(opacity.max()))
    ranked = places[np.argsort(-sharpness[places], kind="stable")]
    sharpest = ranked[: max(min(count, len(ranked)) // 2, 1)]
    rest = np.setdiff1d(ranked, sharpest)
    spread = rest[np.linspace(0, len(rest) - 1, min(count - len(sharpest), len(rest))).astype(int)]
    patches = [(source, int(tops[k // across]), int(lefts[k % across])) for k in (*sharpest, *spread)]
    return patches, len(sharpest)
