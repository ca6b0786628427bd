"""ICC profiles: making them, checking them and converting through them, with Little CMS."""

import struct
from dataclasses import dataclass
from functools import cache

import imagecodecs
import numpy as np

from app.images.samples import Pixels

Chromaticities = tuple[float, ...]
"""The x and y of white, red, green and blue."""

_SPACES = {b"GRAY": "gray", b"RGB ": "rgb", b"CMYK": "cmyk", b"Lab ": "lab"}
_CHANNELS = {"gray": 1, "rgb": 3, "cmyk": 4}


@dataclass(frozen=True)
class Curve:
    """ICC's parametric curve 3: light is `(a x + b) ** gamma` from `knee` up, and `slope x` below."""

    gamma: float
    a: float = 1.0
    b: float = 0.0
    slope: float = 0.0
    knee: float = 0.0


@cache
def built_in(name: str) -> bytes:
    """Return the profile that Little CMS calls "srgb" or "lab4"."""
    return imagecodecs.cms_profile(name)


def make_profile(chromaticities: Chromaticities, curve: Curve, *, grey: bool) -> bytes:
    """Make a display profile, with the same bytes every time."""
    white, *primaries = [(*chromaticities[at : at + 2], 1.0) for at in range(0, 8, 2)]
    profile = bytearray(
        imagecodecs.cms_profile(
            "gray" if grey else "rgb",
            whitepoint=white,
            primaries=None if grey else [value for primary in primaries for value in primary],
            gamma=1.0,
        )
    )
    # The binding offers only a pure power or a 25 kB table, so the curve is appended as a tag of its own.
    numbers = (curve.gamma, curve.a, curve.b, curve.slope, curve.knee)
    tag = struct.pack(">4s4xH2x5i", b"para", 3, *(round(number * 65536) for number in numbers))
    for entry in range(132, 132 + 12 * int.from_bytes(profile[128:132]), 12):
        if profile[entry + 1 : entry + 4] == b"TRC":
            struct.pack_into(">II", profile, entry + 4, len(profile), len(tag))
    profile += tag
    struct.pack_into(">I", profile, 0, len(profile))
    struct.pack_into(">6H", profile, 24, 2000, 1, 1, 0, 0, 0)  # The date of its making.
    return bytes(profile)


def fits(profile: bytes, channels: int) -> bool:
    """Whether the profile is sound, and describes pixels of that many colour channels."""
    if _CHANNELS.get(_SPACES.get(profile[16:20], "")) != channels or profile[12:16] in (b"link", b"abst"):
        return False
    try:
        convert(np.zeros((1, 1, channels), np.uint16), profile, built_in("srgb"))
    except imagecodecs.CmsError:
        return False
    return True


def convert(colour: Pixels, source: bytes, target: bytes) -> Pixels:
    """Convert colours from one profile to another, at the same depth."""
    if colour.dtype == np.uint8 and colour.shape[2] == 1 and colour.size > 256:
        # A table is exact, and so a row is the same in whichever strip it is converted.
        table: Pixels = convert(np.arange(256, dtype=np.uint8)[None, :, None], source, target)[0]
        return table.take(colour[..., 0], axis=0)
    # The 8-bit shortcuts are several levels out in the shadows of linear and wide-gamut profiles.
    exact = colour.dtype != np.uint8 or colour.size < 1 << 16
    result = imagecodecs.cms_transform(
        np.ascontiguousarray(colour[..., 0] if colour.shape[2] == 1 else colour),
        source,
        target,
        colorspace=_SPACES[source[16:20]],
        outcolorspace=_SPACES[target[16:20]],
        planar=False,
        intent=imagecodecs.CMS.INTENT.PERCEPTUAL,
        flags=imagecodecs.CMS.FLAGS.NOOPTIMIZE if exact else imagecodecs.CMS.FLAGS.HIGHRESPRECALC,
    )
    return result.reshape(*colour.shape[:2], -1)
