"""Chooses the output format and its settings, from the header alone."""

from dataclasses import dataclass

from app.errors import Problem
from app.images.formats import FORMATS, WRITE_FORMATS, Format
from app.images.header import Header


@dataclass(frozen=True)
class Output:
    """The caller's choices, with every default filled in."""

    format: str
    media_type: str
    extension: str
    """The file name's extension, without the dot."""
    frames: int
    quality: int
    lossless: bool
    subsampled: bool
    compression: str
    background: tuple[int, int, int]
    keep_metadata: bool
    alpha_is_data: bool = False
    """The last channel is not transparency, so the colour under it must be kept."""
    dither: bool = False
    flatten: bool = False
    """Transparency is laid on the background even if the format could hold it."""

    @property
    def has_coloured_background(self) -> bool:
        return not is_grey(self.background)

    @property
    def row(self) -> Format:
        """The format's row in the table."""
        return FORMATS[self.format]

    @property
    def streams(self) -> bool:
        """Whether the file is written strip by strip, so that the whole picture is never in memory."""
        needs_whole_frame = self.compression == "small" and self.row.small_needs_whole_frame
        return self.row.writes_strips and self.frames == 1 and not needs_whole_frame


def choose_output(
    header: Header,
    size: tuple[int, int],
    *,
    format: str | None = None,
    quality: int = 92,
    lossless: bool | None = None,
    compression: str = "fast",
    background: str = "white",
    keep_metadata: bool = False,
    alpha_is_data: bool = False,
    dither: bool = False,
    flatten: bool = False,
) -> Output:
    """Resolve the options for a result of `size` (width, height); refuse what the format cannot hold."""
    row = FORMATS[format or _default_format(header)]
    _check_size(row, header, *size)
    if lossless and row.compression == "lossy":
        detail = f"{row.label} is never lossless. Drop lossless, or set format to png, webp or tiff."
        raise Problem(422, "invalid_option", detail)
    if row.compression != "either":
        lossless = row.compression == "lossless"
    elif lossless is None:
        lossless = header.lossless
    return Output(
        format=row.name,
        media_type=row.media_type,
        extension=row.extensions[0],
        frames=header.frames if row.animated else 1,
        quality=quality,
        lossless=lossless,
        # At high quality, colour stays as sharp as the source had it: 4:2:0 would smear coloured text.
        subsampled=not lossless and (header.subsampled or quality < 90),
        compression=compression,
        background=parse_colour(background),
        keep_metadata=keep_metadata,
        alpha_is_data=alpha_is_data,
        dither=dither,
        flatten=flatten,
    )


def parse_colour(text: str) -> tuple[int, int, int]:
    """Read an opaque CSS colour. The `#` of a hex colour may be left out, as a URL would swallow it."""
    from PIL import ImageColor  # Not at the top: `--help` imports this module.

    for spelling in (text.strip(), f"#{text.strip()}"):
        try:
            red, green, blue, *alpha = ImageColor.getrgb(spelling)
        except ValueError:
            continue
        if alpha in ([], [255]) and all(0 <= value <= 255 for value in (red, green, blue)):
            return red, green, blue
    raise ValueError(
        "not an opaque colour; give a name such as white, hex such as #ff8800, or rgb(255,136,0)"
    )


def is_grey(colour: tuple[int, int, int]) -> bool:
    return len(set(colour)) == 1


def _default_format(header: Header) -> str:
    if (row := FORMATS[header.format]).writable:
        return row.name
    return next(name for name in row.default_outputs if FORMATS[name].alpha or not header.has_alpha)


def _exceeded_limit(row: Format, header: Header, width: int, height: int) -> str | None:
    if max(width, height) > row.max_side:
        return f"{row.max_side} pixels a side"
    if row.max_pixels and width * height > row.max_pixels:
        return f"{row.max_pixels} pixels"
    if row.max_bytes and width * height * header.samples * header.sample_bytes > row.max_bytes:
        return f"{row.max_bytes} bytes of samples"
    return None


def _check_size(row: Format, header: Header, width: int, height: int) -> None:
    if limit := _exceeded_limit(row, header, width, height):
        others = [name for name in WRITE_FORMATS if not _exceeded_limit(FORMATS[name], header, width, height)]
        remedy = f", or set format to one of {', '.join(others)}" if others else ""
        raise Problem(
            422,
            "too_large_for_format",
            f"The result would be {width}x{height}, and {row.label} holds at most {limit}. "
            f"Ask for a smaller size{remedy}.",
        )
