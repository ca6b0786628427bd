"""Decodes a TIFF page's samples from its strips or tiles.

tifffile and libtiff's binding both fill out a short piece in silence, depending on their version. So each
piece is decompressed and measured here, and libtiff gets only the schemes that nothing else knows.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass

import imagecodecs
import numpy as np
from isal import isal_zlib

from app.images.containers import ifd, jpeg
from app.images.containers.ifd import Field
from app.images.containers.tiff import Compression, Photometric, Tag
from app.images.errors import Damaged, unsupported
from app.images.readers.jpeg_pixels import decode_pixels
from app.images.readers.tiff.layout import Layout
from app.images.readers.tiff.pieces import Piece, Pieces
from app.images.samples import Pixels

# The tags that say how to decode: the layout, and those of fax, old JPEG and YCbCr.
STRUCTURE = {*range(256, 260), 262, 266, 273, 277, 278, 279, 284, 292, 293, 317, *range(322, 326)}
STRUCTURE |= {338, 339, 347, *range(512, 522), *range(529, 533)}
_SHORT = "a strip or tile holds too few pixels"
_FILLER = bytes.fromhex("3b 4e e2 8d 5a 96 c4 71 2f d8 63 a5 6c d3 19 b7")


def _inflate(coded: bytes, size: int) -> bytes:
    try:
        return isal_zlib.decompressobj().decompress(coded, size + 1)  # One more, to reach the checksum.
    except isal_zlib.error as error:  # type: ignore[misc]
        raise Damaged("a strip or tile is corrupt") from error


def _zstd_frame(coded: bytes) -> bytes:
    """Cut off what follows a Zstandard frame (RFC 8878, 3.1.1), as the binding refuses it."""
    flags = coded[4]
    one_segment = flags >> 5 & 1
    at, last = 6 - one_segment + (0, 1, 2, 4)[flags & 3] + (one_segment, 2, 4, 8)[flags >> 6], False
    while not last and at < len(coded):
        block = int.from_bytes(coded[at : at + 3], "little")
        at, last = at + 3 + (1 if block & 6 == 2 else block >> 3), bool(block & 1)
    return coded[: at + (flags & 4)]


_DECOMPRESSORS: dict[int, Callable[[bytes, int], bytes | bytearray | memoryview]] = {
    Compression.NONE: lambda coded, size: coded,
    Compression.DEFLATE: _inflate,
    Compression.OLD_DEFLATE: _inflate,
    Compression.LZW: lambda coded, size: imagecodecs.lzw_decode(coded, out=size),
    # Two bytes stand for 128 at most, so that even padding has room.
    Compression.PACKBITS: lambda coded, size: imagecodecs.packbits_decode(coded, out=2 * size + 65536),
    Compression.LZMA: lambda coded, size: imagecodecs.lzma_decode(coded, out=size),
    Compression.ZSTD: lambda coded, size: imagecodecs.zstd_decode(_zstd_frame(coded), out=size),
}


@dataclass(frozen=True)
class Page:
    data: bytes
    order: str
    fields: dict[int, Field]
    layout: Layout
    pieces: Pieces

    def jpeg_stream(self, piece: Piece) -> bytes:
        """Return a piece as a whole JPEG, with the tables that all the pieces share."""
        tables = ifd.blob(self.fields, Tag.JPEG_TABLES) or b""
        shared = [jpeg.pack_segment(*part[:2]) for part in jpeg.segments(tables, 2, 0) if part.body]
        return b"".join([b"\xff\xd8", *shared, self.data[piece.start + 2 : piece.end]])

    @property
    def subsampling(self) -> tuple[int, int]:
        """The subsampling of YCbCr's chroma, across and down."""
        found = self.fields.get(Tag.YCBCR_SUBSAMPLING)
        return (int(found.values[0]), int(found.values[1])) if found else (2, 2)


def read_samples(page: Page, blank: float, warnings: list[str]) -> Pixels:
    """Decode the samples as stored, except that YCbCr becomes RGB. Missing pieces are set to `blank`."""
    layout = page.layout
    if layout.compression != Compression.JPEG and (
        layout.compression not in _DECOMPRESSORS or layout.photometric == Photometric.YCBCR
    ):
        return _decode_with_libtiff(page)
    samples = np.empty((layout.height, layout.width, layout.samples), layout.dtype)
    planar = page.pieces.samples < layout.samples
    if planar and layout.photometric == Photometric.YCBCR:
        raise unsupported("a TIFF of YCbCr planes that are each a JPEG")
    for piece in page.pieces:
        area = samples[piece.rows, piece.columns, piece.channels]
        if piece.start == piece.end:
            area[...] = blank
            continue
        if layout.compression == Compression.JPEG:
            decoded = _from_jpeg(page, piece, warnings, layout.photometric == Photometric.YCBCR)
        else:
            decoded = _unpacked(page, piece, len(area))
        decoded = decoded[: area.shape[0], : area.shape[1]]
        if decoded.shape != area.shape or decoded.itemsize != area.itemsize:
            raise Damaged(_SHORT)
        area[...] = decoded
    return samples


def _from_jpeg(page: Page, piece: Piece, warnings: list[str], ycbcr: bool) -> Pixels:
    stream = page.jpeg_stream(piece)
    head = jpeg.head(stream)
    # The JPEG's own header decides what is allocated.
    rows, columns, components = struct.unpack_from(">HHB", jpeg.frame_segment(head).body, 1)
    if columns > page.pieces.width + 16 or rows > 2 * page.pieces.height + 16:
        raise Damaged("a strip or tile is larger than its header states")
    # Some programs put whole JFIF files, which are always YCbCr, in a TIFF that they call RGB.
    ycbcr = components == 3 and (ycbcr or bool(jpeg.bodies(head, jpeg.APP0, jpeg.JFIF)))
    return decode_pixels(stream, head, warnings, ycbcr=ycbcr)


def _decompressed(page: Page, piece: Piece, row_bytes: int, rows: int) -> Pixels:
    coded = page.data[piece.start : piece.end]
    if ifd.integer(page.fields, Tag.FILL_ORDER) == 2:
        coded = bytes(imagecodecs.bitorder_decode(coded))
    # The last strip may have as many rows as the others.
    raw = _DECOMPRESSORS[page.layout.compression](coded, row_bytes * page.pieces.height)
    if len(raw) < rows * row_bytes:
        raise Damaged(_SHORT)
    return np.frombuffer(raw, np.uint8, rows * row_bytes).reshape(rows, row_bytes)


def _unpacked(page: Page, piece: Piece, rows: int) -> Pixels:
    dtype = page.layout.dtype
    bits, order, width, channels = page.layout.bits, page.order, page.pieces.width, page.pieces.samples
    raw = _decompressed(page, piece, page.pieces.row_bytes, rows)
    predictor = (
        1 if page.layout.compression == Compression.NONE else ifd.integer(page.fields, Tag.PREDICTOR, 1)
    )
    if predictor == 3:  # Differences of bytes, with each row's most significant bytes first.
        planes = raw.reshape(rows, -1, channels).cumsum(axis=1, dtype=np.uint8).reshape(rows, bits // 8, -1)
        raw, order = np.ascontiguousarray(planes.swapaxes(1, 2)), ">"
    elif predictor > 3:
        raise unsupported(f"a TIFF with predictor {predictor}", "Save it with LZW or ZIP.")
    values: Pixels
    if bits == 8 * dtype.itemsize:
        values = raw.reshape(-1).view(order + dtype.str[1:]).astype(dtype, copy=False)
    elif bits == 24:
        values = imagecodecs.float24_decode(raw.tobytes(), byteorder=">" if order == ">" else "<")
    else:
        values = imagecodecs.packints_decode(raw.tobytes(), dtype, bits, runlen=width * channels)
    values = values.reshape(rows, width, channels)
    if predictor == 2:
        unsigned = np.dtype(f"u{dtype.itemsize}")
        sums = values.view(unsigned).cumsum(axis=1, dtype=unsigned)
        values = (sums & (1 << bits) - 1 if bits % 8 else sums).view(dtype)
    return values


def _decode_with_libtiff(page: Page) -> Pixels:
    """Decode the schemes that need libtiff: fax, old JPEG, and YCbCr that is not JPEG."""
    layout, pieces = page.layout, page.pieces
    as_rgb = layout.compression == Compression.OLD_JPEG or layout.photometric == Photometric.YCBCR

    def decode(filler: bytes) -> Pixels:
        decoded = imagecodecs.tiff_decode(_bare(page, filler), asrgb=as_rgb)
        return np.atleast_3d(decoded)[..., : layout.samples]

    if layout.compression in _DECOMPRESSORS:
        across, down = page.subsampling if pieces.samples > 1 else (1, 1)
        unit_row = -(-pieces.width // across) * (across * down + pieces.samples - 1)
        for piece in pieces:
            _decompressed(page, piece, unit_row, -(-(piece.rows.stop - piece.rows.start) // down))
        return decode(b"")
    # A decoder that has all it needs never reads what is put after it.
    samples = decode(b"")
    if not np.array_equal(samples, decode(_FILLER)):
        raise Damaged(_SHORT)
    return samples.view(np.uint8)


def _bare(page: Page, filler: bytes) -> bytes:
    """Rebuild the file with one plain directory, so that libtiff acts only on what was checked."""
    fields = {tag: found for tag, found in page.fields.items() if tag in STRUCTURE}
    old_jpeg = page.layout.compression == Compression.OLD_JPEG
    file, starts, lengths = bytearray(page.data if old_jpeg else bytes(8)), [], []
    for piece in page.pieces:
        coded = page.data[piece.start : piece.end]
        coded = (coded.removesuffix(b"\xff\xd9") if old_jpeg else coded) + filler
        starts.append(len(file))
        lengths.append(len(coded))
        file += coded
    tables = ifd.integer(fields, Tag.OLD_JPEG_START)
    if 0 < tables <= (first := int(page.pieces.starts[0])):  # Its length often takes in the strips.
        length = min(ifd.integer(fields, Tag.OLD_JPEG_BYTES) or first, first - tables)
        fields[Tag.OLD_JPEG_BYTES] = ifd.field(ifd.LONG, [length])
        if not length:
            del fields[Tag.OLD_JPEG_START], fields[Tag.OLD_JPEG_BYTES]
    for tags, values in (
        ((Tag.STRIP_OFFSETS, Tag.TILE_OFFSETS), starts),
        ((Tag.STRIP_BYTES, Tag.TILE_BYTES), lengths),
    ):
        fields = {tag: found for tag, found in fields.items() if tag not in tags}
        fields[tags[Tag.TILE_WIDTH in fields]] = ifd.field(ifd.LONG, values)
    file += bytes(len(file) % 2)
    file[:8] = ifd.pack_header(len(file), page.order)
    return bytes(file + ifd.pack_directory(fields, len(file), page.order))
