"""Whether a picture's blocks are cells that are meant to be square, as in a heat map or a marker.

Blocks may also be the pixels of a photograph or a sprite that was enlarged before, and those are smoothed.
"""

import numpy as np

from engine.diagnosis.edge_statistics import colour_codes
from engine.source import Source

_SAMPLE_SIDE = 128
_FEW_CELLS = 16
"""A picture with no more blocks than this along a side shows no scene."""
_COLOUR_MAP = 256
"""The number of colours in a chart's colour map."""


def are_square_cells(cells: Source, side: int, pixel_art: bool) -> bool:
    """`cells` has one pixel for each block, and `side` is a block's size in the picture."""
    top, left = (max(length - _SAMPLE_SIDE, 0) // 2 for length in (cells.height, cells.width))
    pixels = np.atleast_3d(cells.pixels)[top : top + _SAMPLE_SIDE, left : left + _SAMPLE_SIDE]
    codes = colour_codes(pixels)
    colours, shorter = len(np.unique(codes)), min(cells.height, cells.width)
    if pixel_art:
        # A sprite has a transparent ground, or areas of one colour. A chart's cells are larger, or scattered.
        scattered = min(np.mean(codes[1:] == codes[:-1]), np.mean(codes[:, 1:] == codes[:, :-1])) < 0.3
        chart = (colours <= 2 and shorter <= 48) or side >= 12 or shorter <= 12 or scattered
        return bool(side >= 4 and chart and (codes.all() or cells.channels % 2))
    small = cells.height * cells.width <= 40**2
    large_cells = (
        side >= 16 or (side >= 8 and small) or (side >= 6 and colours <= _COLOUR_MAP and shorter < 100)
    )
    return large_cells or (side >= 4 and shorter <= _FEW_CELLS) or _neighbours_are_unrelated(pixels)


def _neighbours_are_unrelated(pixels: np.ndarray) -> bool:
    """Whether neighbours along a row or a column differ almost as much as any two cells do."""
    values = pixels.astype(float)
    steps = max(np.square(np.diff(values, axis=axis)).mean() for axis in (0, 1))
    return bool(steps > 1.4 * values.var(axis=(0, 1)).mean())
