"""Writes PNG and APNG, compressed in strips on all cores.

libpng and Pillow spend twenty times as long on a PNG as enlarging it takes. Here each strip of rows is
filtered and deflated alone and ends on a byte boundary, so that the strips join into one zlib stream.
"""

import struct
import zlib
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import BinaryIO

import numpy as np
from isal import isal_zlib

from app.images.animation import changes
from app.images.colour.spaces import SRGB_CODES, Colour, profile_of
from app.images.containers.photoshop import pack_iptc
from app.images.containers.png import FRAME_CONTROL, IPTC_KEYWORD, SIGNATURE, XMP_KEYWORD, pack_chunk
from app.images.metadata.exif import Metadata, exif_block
from app.images.output import Output
from app.images.output_image import OutputImage
from app.images.samples import Pixels, pack_bits
from app.images.strips import Strips
from app.images.writers import deflate, png_filters, png_palette

_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_INDEXED = 3
_STRIP_BYTES = 1 << 20
_ADLER_MODULUS = 65521


def write(image: OutputImage, output: Output, file: BinaryIO, threads: int, warnings: list[str]) -> None:
    header, frames, palette = image.header, image.strips, image.palette
    animated, small = len(frames) > 1, output.compression == "small"
    if animated:
        frames = [Strips.of(frame.whole(threads)) for frame in frames]
    if palette:
        palette, frames = png_palette.own_palette(palette, frames, small)
    elif small:
        palette, frames = png_palette.exact_palette(header, frames, threads)
    patches = [(0, 0, frames[0])]
    if animated:
        wholes = [frame.whole(threads) for frame in frames]
        patches = [(left, top, Strips.of(pixels)) for left, top, pixels in changes(wholes)]
    bits, colour_type = header.bit_depth, _COLOUR_TYPES[header.channels]
    if palette:
        bits, colour_type = palette.bits, _COLOUR_TYPES[1] if palette.is_grey else _INDEXED
    layout = header.width, header.height, bits, colour_type
    file.write(SIGNATURE + pack_chunk(b"IHDR", struct.pack(">IIBB3x", *layout)))
    file.writelines(_colour_chunks(image.colour, grey=header.channels < 3))
    if palette:
        file.writelines(png_palette.chunks(palette))
    file.writelines(_metadata_chunks(image.metadata))
    if animated:
        file.write(pack_chunk(b"acTL", struct.pack(">II", len(frames), image.source.timing.plays)))
    sequence = count()
    for index, (left, top, patch) in enumerate(patches):
        if animated:
            delay = _short_fraction(image.source.timing.delays[index])
            height, width = patch.shape[:2]
            control = FRAME_CONTROL.pack(next(sequence), width, height, left, top, *delay, 0, 0)
            file.write(pack_chunk(b"fcTL", control))
        pixel_bits = bits * (header.channels if palette is None else 1)
        for piece in _zlib_stream(patch, pixel_bits, bool(palette), small, threads):
            kind, body = (b"fdAT", next(sequence).to_bytes(4) + piece) if index else (b"IDAT", piece)
            file.write(pack_chunk(kind, body))
    file.write(pack_chunk(b"IEND", b""))


def _short_fraction(seconds: Fraction) -> tuple[int, int]:
    """Return the nearest fraction whose numerator and denominator each fit in 16 bits."""
    seconds = min(seconds, Fraction(65535))
    return seconds.limit_denominator(65535 // max(seconds, Fraction(1))).as_integer_ratio()


def _colour_chunks(colour: Colour, *, grey: bool) -> Iterator[bytes]:
    if colour.codes == SRGB_CODES and not colour.profile:
        yield pack_chunk(b"sRGB", b"\0")
    elif colour.codes:
        yield pack_chunk(b"cICP", bytes([*colour.codes, 0, 1]))
    if colour.gamma:
        yield pack_chunk(b"gAMA", round(colour.gamma * 100_000).to_bytes(4))
    if colour.chromaticities:
        yield pack_chunk(
            b"cHRM", struct.pack(">8I", *(round(value * 100_000) for value in colour.chromaticities))
        )
    # Few viewers know cICP, so a profile says the same again.
    profile = profile_of(colour, grey=grey) if colour.codes and not colour.is_hdr else colour.profile
    if profile:
        yield pack_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(profile))


def _metadata_chunks(metadata: Metadata) -> Iterator[bytes]:
    if metadata.dpi:
        yield pack_chunk(b"pHYs", struct.pack(">IIB", *(round(value / 0.0254) for value in metadata.dpi), 1))
    elif metadata.densities:
        yield pack_chunk(b"pHYs", struct.pack(">IIB", *metadata.densities, 0))
    if exif := exif_block(metadata):
        yield pack_chunk(b"eXIf", exif)
    if metadata.xmp:
        yield pack_chunk(b"iTXt", XMP_KEYWORD + bytes(5) + metadata.xmp)
    if metadata.iptc:
        block = pack_iptc(metadata.iptc)
        text = b"\nIPTC profile\n%8d\n%b\n" % (len(block), block.hex("\n", -36).encode())
        yield pack_chunk(b"zTXt", IPTC_KEYWORD + bytes(2) + zlib.compress(text))
    for kind, body in metadata.text:
        yield pack_chunk(kind, body)


def _zlib_stream(frame: Strips, pixel_bits: int, indexed: bool, small: bool, threads: int) -> Iterator[bytes]:
    height, width = frame.shape[:2]
    pixel_bytes = -(-pixel_bits // 8)
    # Strips are sized by the pixels, and not by their indices, which may be a thirtieth of the size.
    strip_rows = max(1, _STRIP_BYTES // (width * (4 if indexed else pixel_bytes)))

    def pack(pixels: Pixels, top: int) -> tuple[bytes, int, int]:
        rows = pack_bits(pixels, pixel_bits) if indexed else _row_bytes(pixels)
        above, rows = (rows[0], rows[1:]) if top else (np.zeros_like(rows[0]), rows)
        end = zlib.Z_FINISH if top + len(rows) == height else zlib.Z_SYNC_FLUSH
        if small:
            lines, packed = png_filters.pack_small(rows, above, pixel_bytes, end)
        else:
            lines = png_filters.filtered(png_filters.UP, rows, above, pixel_bytes)
            packed = deflate.compress(lines.data, wbits=-15, end=end)
        return packed, isal_zlib.adler32(lines.data.cast("B")), lines.size

    checksum, last = 1, (height - 1) // strip_rows
    for strip, (packed, adler, length) in enumerate(frame.map(pack, strip_rows, threads, above=1)):
        checksum = _adler_of_both(checksum, adler, length)
        # Unlike `join`, adding nothing copies nothing.
        yield (b"" if strip else b"\x78\x01") + packed + (checksum.to_bytes(4) if strip == last else b"")


def _adler_of_both(first: int, second: int, second_length: int) -> int:
    """Compute the Adler-32 of two runs of bytes joined, from the checksum of each."""
    (high, low), (next_high, next_low) = divmod(first, 1 << 16), divmod(second, 1 << 16)
    high += next_high + second_length * (low - 1)
    return high % _ADLER_MODULUS << 16 | (low + next_low - 1) % _ADLER_MODULUS


def _row_bytes(pixels: Pixels) -> Pixels:
    big_endian = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">"))
    return big_endian.reshape(len(pixels), -1).view(np.uint8)
