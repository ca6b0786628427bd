"""The numbers of TIFF 6.0 and its supplements."""

from enum import IntEnum

UNSIGNED, SIGNED, FLOAT = 1, 2, 3
"""The values of the SampleFormat tag."""
REDUCED, PAGE, MASK = 1, 2, 4
"""The bits of the NewSubfileType tag."""
UNSPECIFIED, ASSOCIATED, STRAIGHT = 0, 1, 2
"""The values of the ExtraSamples tag: a band of data, premultiplied alpha and straight alpha."""


class Tag(IntEnum):
    SUBFILE = 254
    OLD_SUBFILE = 255
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    DESCRIPTION = 270
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES = 277
    STRIP_ROWS = 278
    STRIP_BYTES = 279
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR = 284
    RESOLUTION_UNIT = 296
    PAGE_NUMBER = 297
    PREDICTOR = 317
    COLOUR_MAP = 320
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_BYTES = 325
    SUB_IFDS = 330
    INK_SET = 332
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339
    JPEG_TABLES = 347
    OLD_JPEG_START = 513
    OLD_JPEG_BYTES = 514
    OLD_JPEG_STEPS = 519
    YCBCR_SUBSAMPLING = 530
    XMP = 700
    IPTC = 33723
    PHOTOSHOP = 34377
    EXIF_IFD = 34665
    ICC_PROFILE = 34675
    GPS_IFD = 34853
    MAKER_NOTE = 37500
    PIXEL_X = 40962
    PIXEL_Y = 40963
    INTEROP_IFD = 40965
    NO_DATA = 42113
    DNG_VERSION = 50706


class Photometric(IntEnum):
    WHITE_IS_ZERO = 0
    BLACK_IS_ZERO = 1
    RGB = 2
    PALETTE = 3
    MASK = 4
    INKS = 5
    YCBCR = 6
    CIELAB = 8
    ICCLAB = 9
    MOSAIC = 32803
    LINEAR_RAW = 34892


STORED_COLOURS: dict[int, int] = {
    Photometric.WHITE_IS_ZERO: 1,
    Photometric.BLACK_IS_ZERO: 1,
    Photometric.PALETTE: 1,
    Photometric.RGB: 3,
    Photometric.YCBCR: 3,
    Photometric.CIELAB: 3,
    Photometric.ICCLAB: 3,
    Photometric.INKS: 4,
}


class Compression(IntEnum):
    """The schemes that we read."""

    NONE = 1
    FAX_RLE = 2
    FAX_3 = 3
    FAX_4 = 4
    LZW = 5
    OLD_JPEG = 6
    JPEG = 7
    DEFLATE = 8
    PACKBITS = 32773
    OLD_DEFLATE = 32946
    LZMA = 34925
    ZSTD = 50000
