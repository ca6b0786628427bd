"""The table of file formats."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Format:
    """A file format, and what we can write in it."""

    name: str
    label: str
    media_type: str
    extensions: tuple[str, ...]
    """Without the dot; the first is the one we give to files."""
    writable: bool = True
    max_side: int = 2**31 - 1
    max_pixels: int | None = None
    max_bytes: int | None = None
    """Of the samples before compression."""
    max_bits: int = 8
    alpha: bool = True
    animated: bool = False


FORMATS: Mapping[str, Format] = {
    row.name: row
    for row in (
        # libpng, and so most programs, refuse a longer side.
        Format("png", "PNG", "image/png", ("png", "apng"), max_side=1_000_000, max_bits=16, animated=True),
        Format(
            "jpeg", "JPEG", "image/jpeg", ("jpg", "jpeg", "jpe", "jfif", "mpo"), max_side=65_500, alpha=False
        ),
        Format("webp", "WebP", "image/webp", ("webp",), max_side=16_383, animated=True),
        # AV1 holds more, but libavif, and so most programs, refuse it.
        Format(
            "avif",
            "AVIF",
            "image/avif",
            ("avif", "avifs"),
            max_side=32_768,
            max_pixels=2**28,
            max_bits=12,
            animated=True,
        ),
        # Offsets have 32 bits; the margin is for noise, which Deflate makes larger.
        Format("tiff", "TIFF", "image/tiff", ("tif", "tiff"), max_bytes=4_000_000_000, max_bits=32),
        Format("gif", "GIF", "image/gif", ("gif",), max_side=65_535, animated=True),
        Format("bmp", "BMP", "image/bmp", ("bmp",), writable=False),
        Format("heic", "HEIC", "image/heic", ("heic", "heif", "hif"), writable=False),
    )
}

READ_FORMATS: tuple[str, ...] = tuple(FORMATS)
WRITE_FORMATS: tuple[str, ...] = tuple(name for name, row in FORMATS.items() if row.writable)
