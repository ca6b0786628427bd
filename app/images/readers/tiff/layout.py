"""How a TIFF page is laid out, and whether we can read it."""

from dataclasses import dataclass

import numpy as np

from app.errors import Problem
from app.images.containers import ifd
from app.images.containers.ifd import Field
from app.images.containers.tiff import (
    ASSOCIATED,
    FLOAT,
    SIGNED,
    STORED_COLOURS,
    STRAIGHT,
    UNSIGNED,
    UNSPECIFIED,
    Compression,
    Photometric,
    Tag,
)
from app.images.errors import Damaged, check_bands, check_size, unsupported
from app.limits import Limits

LAB = (Photometric.CIELAB, Photometric.ICCLAB)
_DEPTHS = {UNSIGNED: (*range(1, 17), 32, 64), SIGNED: (8, 16, 32, 64), FLOAT: (16, 24, 32, 64)}
_MAX_SAMPLES = 256


@dataclass(frozen=True)
class Layout:
    width: int
    height: int
    photometric: int
    compression: int
    samples: int
    bits: int
    sample_format: int
    extras: tuple[int, ...]
    """The kind of each sample after the colours. One at most is alpha."""

    @property
    def dtype(self) -> np.dtype[np.generic]:
        """The smallest NumPy type that holds a sample."""
        kind = {FLOAT: "f", SIGNED: "i"}.get(self.sample_format, "u")
        return np.dtype(f"{kind}{next(size for size in (1, 2, 4, 8) if 8 * size >= self.bits)}")

    @property
    def is_wide(self) -> bool:
        return self.sample_format == FLOAT or self.bits > 16


def camera_raw() -> Problem:
    return unsupported("a camera raw file", "Develop it to TIFF or JPEG and send that.")


def read_layout(fields: dict[int, Field], limits: Limits) -> Layout:
    samples = ifd.integer(fields, Tag.SAMPLES, 1)
    photometric = ifd.integer(
        fields, Tag.PHOTOMETRIC, Photometric.RGB if samples > 2 else Photometric.BLACK_IS_ZERO
    )
    if photometric in (Photometric.MOSAIC, Photometric.LINEAR_RAW):
        raise camera_raw()
    width, height = ifd.integer(fields, Tag.WIDTH), ifd.integer(fields, Tag.HEIGHT)
    check_size(width, height, limits)
    if photometric not in STORED_COLOURS:
        raise unsupported(f"a TIFF in colour model {photometric}, not grey, palette, RGB, YCbCr, Lab or CMYK")
    if photometric == Photometric.INKS and (samples < 4 or ifd.integer(fields, Tag.INK_SET, 1) != 1):
        raise unsupported("a TIFF separated into inks other than CMYK")
    extras = samples - STORED_COLOURS[photometric]
    if extras < 0:
        raise Damaged("it has too few channels for its colour model")
    if samples > _MAX_SAMPLES:
        raise unsupported(f"a TIFF of {samples} bands", f"Split it into files of at most {_MAX_SAMPLES}.")
    check_bands(width * height, samples, limits)
    layout = Layout(
        width,
        height,
        photometric,
        ifd.integer(fields, Tag.COMPRESSION, Compression.NONE),
        samples,
        ifd.integer(fields, Tag.BITS, 1),
        ifd.integer(fields, Tag.SAMPLE_FORMAT, UNSIGNED),
        _extras(fields, extras),
    )
    _check_readable(layout, fields)
    return layout


def _extras(fields: dict[int, Field], count: int) -> tuple[int, ...]:
    """A single unexplained extra channel is alpha; one that is declared as something else is not."""
    stated = (
        fields[Tag.EXTRA_SAMPLES].values[:count] if Tag.EXTRA_SAMPLES in fields else [STRAIGHT] * (count == 1)
    )
    alpha = next((at for at, kind in enumerate(stated) if kind in (ASSOCIATED, STRAIGHT)), None)
    return tuple(int(stated[at]) if at == alpha else UNSPECIFIED for at in range(count))


def _check_readable(layout: Layout, fields: dict[int, Field]) -> None:
    if layout.compression not in list(Compression):
        raise unsupported(f"a TIFF with compression scheme {layout.compression}", "Save it with LZW or ZIP.")
    if Tag.BITS in fields and (fields[Tag.BITS].values[: layout.samples] != layout.bits).any():
        raise unsupported("a TIFF whose channels differ in depth")
    plain = layout.photometric <= Photometric.RGB or (layout.sample_format == UNSIGNED and not layout.is_wide)
    if layout.bits not in _DEPTHS.get(layout.sample_format, ()) or not plain:
        raise unsupported(
            f"a TIFF with {layout.bits}-bit samples of format {layout.sample_format} "
            f"in colour model {layout.photometric}"
        )
