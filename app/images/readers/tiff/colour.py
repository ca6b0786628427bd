"""Converts a TIFF's stored samples to grey or RGB, with straight alpha and then any further bands."""

from dataclasses import replace

import numpy as np

from app.images.colour import icc
from app.images.colour.spaces import from_cmyk
from app.images.containers import ifd
from app.images.containers.ifd import Field
from app.images.containers.tiff import ASSOCIATED, Photometric, Tag
from app.images.errors import unsupported
from app.images.indexed import Palette
from app.images.readers.tiff.layout import LAB
from app.images.samples import Pixels, full_scale, in_strips, stretch, unpremultiply
from app.images.storage import Storage


def with_value_statistics(storage: Storage, samples: Pixels) -> Storage:
    """Fill in the storage's `opaque`, `exact` and `constants`, which depend on the values of wide samples."""
    if not storage.is_wide:
        return storage
    if storage.alpha is not None:
        alpha = samples[..., storage.alpha]
        most = float(alpha.max(initial=0, where=np.isfinite(alpha)))
        if most >= 2 or storage.dtype.kind != "f":
            peaks = (255, 32767, 65535, full_scale(samples), most)
            storage = replace(storage, opaque=next(peak for peak in peaks if peak >= most))
    if storage.dtype.kind == "f" and storage.bits <= 32 and storage.opaque == 1:
        return storage
    exact, constants, holes = True, {}, storage.holes(samples)
    for sample in range(storage.samples):
        plane = samples[..., sample]
        values = plane[np.isfinite(plane) & ~holes[..., sample]]
        if values.size and values.min() == values.max():
            constants[sample] = values[0]
        elif exact:
            exact = np.array_equal(values.astype(np.float32).astype(values.dtype), values)
    return replace(storage, exact=exact, constants=constants)


def _normalised(samples: Pixels, storage: Storage) -> Pixels:
    """Put the samples in the filters' order, as unsigned integers or float32."""
    if (order := storage.order) != sorted(order):
        samples = samples.take(order, axis=2)
    if storage.is_wide:
        values = samples.astype(np.float32)
        if storage.alpha is not None:
            values[..., storage.colours] /= storage.opaque
        return values
    if storage.dtype.kind == "i":
        samples = samples.view(f"u{samples.itemsize}") ^ 1 << storage.bits - 1
    return samples


def to_pixels(
    samples: Pixels,
    storage: Storage,
    fields: dict[int, Field],
    warnings: list[str],
    alpha_is_data: bool = False,
) -> Pixels:
    samples, profile = _normalised(samples, storage), ifd.blob(fields, Tag.ICC_PROFILE)
    stored, photometric = storage.colours, storage.photometric
    indices = samples[..., 0]
    if not storage.is_wide:
        samples = stretch(samples, storage.bits)
    if ASSOCIATED in storage.extras and not alpha_is_data:
        straight, bands = unpremultiply(samples[..., : stored + 1]), samples[..., stored + 1 :]
        samples = np.dstack([straight, bands]) if bands.size else straight
    colour, rest = samples[..., :stored], samples[..., stored:]
    if photometric == Photometric.PALETTE:
        colour = _palette(fields[Tag.COLOUR_MAP].values, storage.bits)[indices]
    elif photometric == Photometric.WHITE_IS_ZERO:
        colour = colour.dtype.type(full_scale(colour)) - colour
    elif photometric == Photometric.INKS:
        if not profile and _counts_black_twice(colour):
            raise unsupported(
                "a CMYK TIFF with no profile and no under-colour removal (black repeats the other inks)",
                "Convert it to RGB with the program that made it.",
            )
        colour = from_cmyk(colour, profile, warnings)
    elif photometric in LAB:
        warnings.append("Lab was converted to sRGB.")
        colour = in_strips(lambda strip: _from_lab(strip, photometric), colour)
    else:
        return samples
    return np.dstack([colour, rest]) if rest.size else colour


def palette_of(storage: Storage) -> Palette | None:
    """Return the palette, if a pixel is only an index of up to 8 bits or a grey of under 8."""
    if storage.samples > 1 or storage.bits > 8 or storage.masked:
        return None
    if storage.colour_map is not None:
        return Palette(_palette(storage.colour_map, storage.bits), storage.bits)
    if storage.bits == 8 or storage.has_no_data:
        return None
    return Palette.of_greys(storage.bits, white_is_zero=storage.photometric == Photometric.WHITE_IS_ZERO)


def _counts_black_twice(inks: Pixels) -> bool:
    """GraphicsMagick adds black without taking it from the other inks. Read as ink, that is far too dark."""
    black = inks[..., 3]
    return np.array_equal(black, inks[..., :3].min(axis=2)) and len(np.unique(black)) > 16


def _palette(colour_map: Pixels, bits: int) -> Pixels:
    table = colour_map.astype(np.uint16).reshape(3, -1).T
    if bits > 8:
        return table
    # Some old programs write 8-bit values where 16 are due.
    return (table >> 8 if table.max() > 255 else table).astype(np.uint8)


def _from_lab(lab: Pixels, photometric: int) -> Pixels:
    if photometric == Photometric.CIELAB:  # Its a and b are signed, and ICC's are offset.
        half = 1 << 8 * lab.itemsize - 1
        lab = lab ^ np.array([0, half, half], lab.dtype)
    return icc.convert(lab, icc.built_in("lab4"), icc.built_in("srgb"))
