"""Describes colour spaces, and converts pixels between them."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import imagecodecs
import numpy as np

from app.images.colour import hdr, icc
from app.images.colour.icc import Chromaticities, Curve
from app.images.samples import LUMA, Pixels, as_rgb, full_scale, in_strips, join_alpha, rounded, split_alpha

# Code points of ITU-T H.273, which PNG calls cICP and HEIF nclx.
SRGB_CODES = (1, 13)
UNSPECIFIED = 2

_D65 = (0.3127, 0.329)
_PRIMARIES: dict[int, Chromaticities] = {
    1: (*_D65, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    4: (0.31, 0.316, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),
    5: (*_D65, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),
    **dict.fromkeys((6, 7), (*_D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07)),
    9: (*_D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),
    12: (*_D65, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),
    22: (*_D65, 0.63, 0.34, 0.295, 0.605, 0.155, 0.077),
}
_SRGB_CURVE = Curve(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
_CURVES = {
    # Browsers show stills that name a video camera's curve with the sRGB curve.
    **dict.fromkeys((1, 6, 7, 13, 14, 15), _SRGB_CURVE),
    4: Curve(2.2),
    5: Curve(2.8),
    8: Curve(1.0),
}


@dataclass(frozen=True)
class Colour:
    """A colour space, in the forms its file gave. With none of them it is sRGB."""

    profile: bytes | None = None
    codes: tuple[int, int] | None = None
    """The H.273 codes of the primaries and the transfer curve."""
    gamma: float | None = None
    """The gamma as PNG states it: 0.45455 for a display's 2.2."""
    chromaticities: Chromaticities | None = None

    @property
    def is_hdr(self) -> bool:
        return self.codes is not None and self.codes[1] in (hdr.PQ, hdr.HLG)


class OneWayProfile(Exception):
    """Raised for a profile, such as a scanner's, that colours can be converted from but not to."""


@cache
def adobe_rgb() -> Colour:
    points = (*_D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
    return Colour(icc.make_profile(points, Curve(563 / 256), grey=False))


def validate(colour: Colour, channels: int, warnings: list[str]) -> Colour:
    """Drop, with a warning, whatever does not describe pixels of that many colour channels."""
    if colour.codes:
        primaries, transfer = colour.codes
        codes = (1 if primaries == UNSPECIFIED else primaries, 13 if transfer == UNSPECIFIED else transfer)
        if codes[0] in _PRIMARIES and codes[1] in (*_CURVES, hdr.PQ, hdr.HLG):
            colour = replace(colour, codes=codes)
        else:
            warnings.append(
                f"The colour space (H.273 codes {primaries}/{transfer}) is unknown and was dropped."
            )
            colour = replace(colour, codes=None)
    if colour.profile and not icc.fits(colour.profile, channels):
        warnings.append("The colour profile is damaged or does not fit the pixels, and was dropped.")
        colour = replace(colour, profile=None)
    if colour.profile or colour.codes:
        return Colour(colour.profile, colour.codes)
    if not _is_possible(colour):
        warnings.append("The gamma or chromaticities are impossible, and were dropped.")
        return Colour()
    return colour


def _is_possible(colour: Colour) -> bool:
    points = colour.chromaticities or _PRIMARIES[1]
    if not (0.05 <= (colour.gamma or 1) <= 20 and all(0 <= value <= 1 for value in points) and points[1] > 0):
        return False
    try:
        profile = profile_of(colour, grey=False)
    except imagecodecs.CmsError:
        return False
    return profile is None or icc.fits(profile, 3)


def profile_of(colour: Colour, *, grey: bool) -> bytes | None:
    """Return the colour space as an ICC profile, or None for sRGB. A profile cannot describe HDR."""
    if colour.profile:
        return colour.profile
    if colour.codes:
        points, curve = _PRIMARIES[colour.codes[0]], _CURVES[colour.codes[1]]
    else:
        points = colour.chromaticities or _PRIMARIES[1]
        curve = Curve(1 / colour.gamma) if colour.gamma else _SRGB_CURVE
    # Editors write a gamma of 1/2.2 to mean sRGB.
    plain_curve = curve == _SRGB_CURVE or abs(curve.gamma - 2.2) < 0.03
    if plain_curve and (grey or all(abs(a - b) < 0.001 for a, b in zip(points, _PRIMARIES[1], strict=True))):
        return None
    return icc.make_profile(points, curve, grey=grey)


def to_srgb(pixels: Pixels, colour: Colour) -> Pixels:
    """Convert pixels to sRGB, for a format that cannot state their colour space."""
    values, alpha = split_alpha(pixels)
    grey = values.shape[2] == 1
    if colour.codes and colour.is_hdr:
        values = hdr.tone_map(values, colour.codes[1], _PRIMARIES[colour.codes[0]], _PRIMARIES[1])
    elif profile := profile_of(colour, grey=grey):
        converted = icc.convert(values, profile, icc.built_in("srgb"))[..., : values.shape[2]]
        values = np.where(np.isfinite(values), converted, values) if values.dtype.kind == "f" else converted
    return join_alpha(values, alpha)


def codes_of(colour: Colour, primaries: tuple[int, ...], *, grey: bool) -> tuple[int, int] | None:
    """Return H.273 codes for the colour space, if it has one of these primaries and a common curve."""
    if colour.codes and colour.is_hdr:
        return colour.codes if colour.codes[0] in primaries else None
    if not (profile := profile_of(colour, grey=grey)):
        return SRGB_CODES
    for codes in product(primaries, (13, 8, 4)):
        if _look_alike(profile, icc.make_profile(_PRIMARIES[codes[0]], _CURVES[codes[1]], grey=grey)):
            return codes
    return None


def _look_alike(*profiles: bytes) -> bool:
    """Whether two profiles give the same colours; or the same greys, if one knows only those."""
    levels = np.linspace(0, 65535, 9).astype(np.uint16)
    greys = [profile[16:20] != b"RGB " for profile in profiles]
    cube = np.stack(np.meshgrid(levels, levels, levels), -1).reshape(1, -1, 3)
    trial = levels[None, :, None] if any(greys) else cube
    # In Lab, as a profile's rounding is many levels in a dark channel of a bright colour.
    one, other = (
        icc.convert(trial if grey else as_rgb(trial), profile, icc.built_in("lab4")).astype(int)
        for profile, grey in zip(profiles, greys, strict=True)
    )
    return bool(np.abs(one - other).max() < 256)


def are_alike(one: Colour, other: Colour, *, greys: tuple[bool, bool]) -> bool:
    """Whether the same numbers mean the same colours. `greys` says which of the two pictures are grey."""
    if one.is_hdr or other.is_hdr:
        return one.codes == other.codes
    first, second = (
        profile_of(each, grey=grey) or icc.built_in("srgb")
        for each, grey in zip((one, other), greys, strict=True)
    )
    return first == second or _look_alike(first, second)


def convert_channels(values: Pixels, source: Colour, target: Colour, *, grey: bool) -> Pixels:
    """Convert colour channels to the space of a picture that may be `grey`. Neither space may be HDR."""
    srgb = icc.built_in("srgb")
    old, new = profile_of(source, grey=values.shape[2] == 1) or srgb, profile_of(target, grey=grey) or srgb
    try:
        values = as_rgb(values) if old == srgb else values
        if grey and values.shape[2] == 3 and new != srgb:
            # A grey profile would take the luminance, and scores are of luma.
            values, old = as_rgb((icc.convert(values, old, srgb) @ LUMA)[..., None]), srgb
        return icc.convert(values, old, new)
    except imagecodecs.CmsError as error:
        raise OneWayProfile from error


def convert_pixels(pixels: Pixels, colour: Colour, target: Colour) -> Pixels:
    """Convert pixels to a colour space that has H.273 codes. HDR is tone-mapped."""
    if colour.is_hdr:
        pixels, colour = to_srgb(pixels, colour), Colour()
    values, alpha = split_alpha(pixels)
    grey = values.shape[2] == 1
    source, goal = (profile_of(each, grey=grey) or icc.built_in("srgb") for each in (colour, target))
    values = as_rgb(values) if source[16:20] == b"RGB " else values
    return join_alpha(icc.convert(values, source, goal)[..., : 1 if grey else 3], alpha)


def from_srgb(rgb: tuple[int, int, int], colour: Colour, *, grey: bool) -> Pixels:
    """Convert one sRGB colour to uint16 values in the given colour space."""
    values = np.array([[rgb]], np.uint16) * 257
    if colour.codes and colour.is_hdr:
        values = hdr.from_standard_range(values, colour.codes[1], _PRIMARIES[1], _PRIMARIES[colour.codes[0]])
    elif profile := profile_of(colour, grey=grey):
        try:
            converted = icc.convert(values, icc.built_in("srgb"), profile)
            # A profile's rounding must not leave white a few levels of 65535 short.
            return np.full_like(converted, 65535) if converted.min() > 65535 - 128 else converted
        except imagecodecs.CmsError:
            pass  # A scanner's profile converts one way only.
    return values[..., :1] if grey else values


def from_cmyk(inks: Pixels, profile: bytes | None, warnings: list[str]) -> Pixels:
    """Convert amounts of ink to sRGB."""
    if profile and icc.fits(profile, 4):
        warnings.append("CMYK was converted to sRGB through its colour profile.")
        return in_strips(lambda strip: icc.convert(strip, profile, icc.built_in("srgb")), inks)
    warnings.append("CMYK was converted to sRGB without a colour profile, so it may differ from the print.")

    def multiply(strip: Pixels) -> Pixels:
        paper = np.float32(full_scale(strip)) - strip
        return rounded(paper[..., :3] * (paper[..., 3:] / full_scale(strip)), strip.dtype)

    return in_strips(multiply, inks)
