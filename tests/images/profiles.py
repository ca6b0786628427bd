"""ICC profiles for the tests, made without our own code."""

import itertools
import struct

import imagecodecs
import numpy as np

DISPLAY_P3 = imagecodecs.cms_profile(
    "rgb", whitepoint=[0.3127, 0.329, 1], primaries=[0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1], gamma=2.2
)
LINEAR_GREY = imagecodecs.cms_profile("gray", whitepoint=[0.3457, 0.3585, 1], gamma=1.0)


def _press():
    """A printer's profile whose inks are dull, so that ignoring it shows."""
    corners = [
        (100 - 18 * c - 20 * m - 5 * y - 50 * k, 30 * m - 20 * c, 40 * y - 25 * c)
        for c, m, y, k in itertools.product((0, 1), repeat=4)
    ]
    table = np.rint(np.array(corners) * (652.8, 256, 256) + (0, 32768, 32768)).astype(">u2")
    ramp = struct.pack(">2H", 0, 65535)
    matrix = (np.eye(3) * 65536).astype(">i4").tobytes()
    lut = struct.pack(">4s4x3Bx", b"mft2", 4, 3, 2) + matrix + struct.pack(">2H", 2, 2)
    lut += ramp * 4 + table.tobytes() + ramp * 3
    header = struct.pack(
        ">I4xI4s4s4s12x4s28x3i",
        144 + len(lut),
        0x02100000,
        b"prtr",
        b"CMYK",
        b"Lab ",
        b"acsp",
        63190,
        65536,
        54061,
    )
    return header.ljust(128, b"\0") + struct.pack(">I4sII", 1, b"A2B0", 144, len(lut)) + lut


PRESS = _press()
