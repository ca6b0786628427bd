"""The table of file formats. Other code asks a row what its format can do, and never tests the name.

`--help` imports this module, so a row names its reader and writer, and they are imported on first use.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from typing import Literal

NEW_CODECS = tuple(map(int, version("imagecodecs").split(".")[:2])) >= (2026, 11)
"""Whether imagecodecs can read a JPEG XL's size and colour. Its last release for Python 3.11 cannot."""
JXL_NEEDS = "JPEG XL needs imagecodecs 2026.11.11, and so upcubic installed on Python 3.12 or later."


@dataclass(frozen=True)
class Format:
    """A file format: how it is recognised, read and written, and what a file of it can hold."""

    name: str
    label: str
    media_type: str
    extensions: tuple[str, ...]
    """The extensions have no dot. Results are given the first."""

    signature: bytes | None = None
    """A regular expression that the start of a file matches."""
    signature_is_weak: bool = False
    """Other kinds of file may match the signature too, so it is tried last."""
    brands: tuple[bytes, ...] = ()
    """In place of a signature, the brands of which the file's `ftyp` box lists one."""
    reader: str = ""
    """The function in `app.images.readers` that parses a file, as `module:function`."""
    readable: bool = True
    """Whether the codec is installed. If it is not, the format is neither read nor written."""
    install_hint: str = ""
    """What to tell a user who sends such a file while the codec is missing."""
    values_are_counts: bool = False
    """Instruments write this format, so scaling its values up to more bits draws a warning."""
    assumed_webp_quantiser: int | None = None
    """The codec hint for a lossy file whose header does not say how hard it was compressed."""
    decodes_all_frames: bool = False
    """The decoder cannot stop after the first frame."""
    decoder_extra_frames: int = 0
    """The memory that this decoder needs beyond what most do, as a number of decoded frames."""
    default_outputs: tuple[str, ...] = ("png",)
    """If this format cannot be written, the result takes the first of these that keeps its alpha."""

    writer: str = ""
    """The function in `app.images.writers` that writes a file, if there is one, as `module:function`."""
    writes_strips: bool = False
    """The writer takes a strip of rows at a time. Other writers take whole frames, and return bytes."""
    small_needs_whole_frame: bool = False
    """With `compression=small`, the writer needs the whole frame even though it takes strips."""
    encoder_bytes_per_pixel: int | None = None
    """The most memory that the encoder was measured to need, at 8 bits. None means one copy of the pixels."""
    compression: Literal["lossless", "lossy", "either"] = "lossless"

    max_side: int = 2**31 - 1
    max_pixels: int | None = None
    max_bytes: int | None = None
    """The limit on the size of the samples before compression."""
    max_bits: int = 8
    middle_depths: tuple[int, ...] = ()
    """The depths between 8 and `max_bits` that are written when the input needs no more."""
    alpha: bool = True
    colour_under_alpha: bool = True
    """Whether a transparent pixel keeps its colour."""
    animated: bool = False
    paged: bool = False
    """Whether a file may hold several pages, as TIFF directories. Its reader then takes a `directory`."""
    grey: Literal["always", "lossless", "never"] = "always"
    """When grey is written as one channel. Otherwise it is written as RGB."""
    palette: Literal["opaque", "one_transparent_entry", "any"] | None = None
    """The kind of palette in which the input's own indices can be written, if any."""
    grey_palette_bits: tuple[int, ...] = tuple(range(1, 9))
    """The depths at which shallow grey can be written as it was stored."""
    profile: bool = True
    """Whether an ICC profile is written."""
    named_primaries: tuple[int, ...] = ()
    """If colour spaces are written only by name, the H.273 primaries that have a name."""
    hdr: bool = False
    dpi: bool = True
    iptc: bool = False
    png_text: bool = False
    tiff_tags: bool = False
    """Whether it holds all that TIFF's tags can state: any sample type, bands, no-data and georeferencing."""

    @property
    def writable(self) -> bool:
        return self.readable and bool(self.writer)


# The lines of a row follow the groups of fields above: names, reading, writing, and what a file holds.
# fmt: off
_ROWS = (
    Format(
        "png", "PNG", "image/png", ("png", "apng"),
        signature=rb"\x89PNG\r\n\x1a\n", reader="png:read",
        writer="png:write", writes_strips=True,
        max_side=1_000_000,  # libpng, and so most programs, refuse a longer side.
        max_bits=16, animated=True, palette="any", grey_palette_bits=(1, 2, 4),
        hdr=True, iptc=True, png_text=True,
    ),
    Format(
        "jpeg", "JPEG", "image/jpeg", ("jpg", "jpeg", "jpe", "jfif", "mpo"),
        signature=rb"\xff\xd8\xff", reader="jpeg:read", values_are_counts=True,
        writer="jpeg:write", writes_strips=True, encoder_bytes_per_pixel=4, compression="lossy",
        small_needs_whole_frame=True,  # Its Huffman tables are then fitted to the image.
        max_side=65_500, alpha=False, iptc=True,
    ),
    Format(
        "webp", "WebP", "image/webp", ("webp",),
        signature=rb"RIFF....WEBP", reader="webp:read",
        writer="webp:write", encoder_bytes_per_pixel=30, compression="either",
        max_side=16_383, animated=True, grey="never",
    ),
    Format(
        "avif", "AVIF", "image/avif", ("avif", "avifs"),
        # AV1's own filters leave few artefacts even at low quality, so a light clean-up suits it.
        brands=(b"avif", b"avis"), reader="heif:read_avif", assumed_webp_quantiser=10,
        decodes_all_frames=True,
        writer="avif:write", encoder_bytes_per_pixel=36, compression="either",
        # AV1 holds larger images, but libavif, and so most programs, refuse them.
        max_side=32_768, max_pixels=2**28, max_bits=12, middle_depths=(10,), animated=True, hdr=True,
        grey="lossless",  # The binding writes grey losslessly whatever the quality.
    ),
    Format(
        "tiff", "TIFF", "image/tiff", ("tif", "tiff"),
        signature=rb"(II[*+]\x00|MM\x00[*+])(?!....CR\x02)", reader="tiff:read", values_are_counts=True,
        writer="tiff:write", writes_strips=True,
        # Offsets have 32 bits. The margin is for noise, which Deflate makes larger.
        max_bytes=4_000_000_000, max_bits=32, palette="opaque", iptc=True, tiff_tags=True, paged=True,
    ),
    Format(
        "gif", "GIF", "image/gif", ("gif",),
        signature=rb"GIF8[79]a", reader="gif:read",
        writer="gif:write", encoder_bytes_per_pixel=18,
        max_side=65_535, colour_under_alpha=False, animated=True, grey="never",
        palette="one_transparent_entry", dpi=False, profile=False,  # Browsers ignore a profile in a GIF.
    ),
    Format(
        "bmp", "BMP", "image/bmp", ("bmp",),
        signature=rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\x00\x00\x00", reader="bmp:read",
    ),
    Format(
        "heic", "HEIC", "image/heic", ("heic", "heif", "hif"),
        brands=(b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1"), reader="heif:read_heic",
        readable=find_spec("pillow_heif") is not None, default_outputs=("jpeg", "png"),
        install_hint="Add the heic extra where upcubic is installed "
        '(pip install ".[heic]" in its folder), or send a JPEG.',
        assumed_webp_quantiser=10,  # This was measured on AVIF, whose filters are similar.
    ),
    Format(
        "ico", "ICO", "image/vnd.microsoft.icon", ("ico", "cur"),
        signature=rb"\x00\x00[\x01\x02]\x00[^\x00]\x00", reader="ico:read",
    ),
    Format(
        "tga", "TGA", "image/x-tga", ("tga",),
        # TGA has no magic number. This matches an image type, with depths and flags that suit it.
        signature=rb".(\x01[\x01\x09]....[\x0f\x10\x18\x20].{8}[\x08\x10]"
        rb"|[\x00\x01]([\x02\x0a].{13}[\x0f\x10\x18\x20]|[\x03\x0b].{13}[\x08\x10]))[\x00-\x3f]",
        signature_is_weak=True, reader="tga:read",
    ),
    Format(
        "pnm", "PNM", "image/x-portable-anymap", ("pnm", "pbm", "pgm", "ppm", "pam"),
        signature=rb"P[1-6]\s+[\d#]|P[1-6]#|P7\n", reader="pnm:read", values_are_counts=True,
    ),
    Format(
        "jxl", "JPEG XL", "image/jxl", ("jxl",),
        signature=rb"\xff\x0a|\x00\x00\x00\x0cJXL ", reader="jxl:read", readable=NEW_CODECS,
        install_hint=f"{JXL_NEEDS} Or export it as PNG and send that.",
        decoder_extra_frames=8,  # Its decoder works in planes of floats.
        writer="jxl:write", encoder_bytes_per_pixel=54, compression="either",
        # The sizes are those of its level 5, which every decoder accepts.
        max_side=2**18, max_pixels=2**28, max_bits=32, middle_depths=tuple(range(9, 16)),
        profile=False, named_primaries=(1, 12, 9), hdr=True,  # The binding cannot write a profile.
    ),
)
# fmt: on

FORMATS: Mapping[str, Format] = {row.name: row for row in _ROWS}
FORMAT_OF_SUFFIX = {f".{extension}": row for row in _ROWS for extension in row.extensions}
READ_FORMATS: tuple[str, ...] = tuple(name for name, row in FORMATS.items() if row.readable)
WRITE_FORMATS: tuple[str, ...] = tuple(name for name, row in FORMATS.items() if row.writable)
