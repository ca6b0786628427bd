"""Decodes BMP's run lengths. Pillow's decoder carries a row's padding over into the next row."""

import numpy as np

from app.images.errors import CUT_OFF, NO_END, Damaged
from app.images.samples import Pixels

GAP = 256
"""The index of a pixel that the runs pass over, which browsers leave black."""


def decode_runs(coded: bytes, width: int, height: int, bits: int, warnings: list[str]) -> Pixels:
    """Decode the palette indices, with the rows in the file's order."""
    from app.images.readers import compiled

    indices = np.full((height, width), GAP, np.uint16)
    ended = compiled.bmp_runs(np.frombuffer(coded, np.uint8), bits, indices)
    if indices.max() == GAP:
        if not ended:
            raise Damaged(CUT_OFF)
        warnings.append("The BMP leaves some pixels undrawn; they are black, as in a browser.")
    elif not ended:
        warnings.append(NO_END)
    return indices
