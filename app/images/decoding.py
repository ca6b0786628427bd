"""Reads a file's header, and decodes its pixels."""

import logging
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pkgutil import resolve_name

import numpy as np

from app.errors import Problem
from app.images.colour import spaces
from app.images.errors import Damaged, check_total, unsupported
from app.images.formats import Format
from app.images.header import Header
from app.images.indexed import Indexed
from app.images.levels import Levels
from app.images.metadata import gdal
from app.images.orientation import swaps_sides, upright
from app.images.picture import Picture
from app.images.readers.parsed_file import ParsedFile
from app.images.samples import Pixels
from app.images.signatures import identify
from app.limits import Limits

# libpng logs a remark on every interlaced file. Anything that matters is raised as an exception.
logging.getLogger("imagecodecs").setLevel(logging.ERROR)


def probe(
    data: bytes, limits: Limits, *, alpha_is_data: bool = False, directory: int | None = None
) -> Header:
    """Read the header and check it against the limits. No codec sees the data."""
    row = identify(data)
    with refusing_damage(row):
        return _upright_header(parse(row, data, limits, alpha_is_data, directory))


def decode(
    data: bytes,
    limits: Limits,
    *,
    max_frames: int | None = None,
    alpha_is_data: bool = False,
    directory: int | None = None,
) -> Picture:
    """Decode the first `max_frames` frames, or all. With `alpha_is_data`, the last channel is as stored.

    `directory` chooses a page of a TIFF, by its offset in the file.
    """
    row = identify(data)
    with refusing_damage(row):
        parsed = parse(row, data, limits, alpha_is_data, directory)
        header = _upright_header(parsed)
        count = min(header.frames, max_frames or header.frames)
        check_total(count * header.width * header.height, limits)
        frames = [_upright_frame(frame, parsed) for frame in islice(parsed.frames, count)]
    metadata = parsed.metadata
    if swaps_sides(parsed.orientation):
        metadata = metadata.with_sides_swapped()
    space = spaces.validate(parsed.colour, header.channels - header.has_alpha, parsed.warnings)
    units = gdal.scale_and_offset(metadata.gdal)
    return Picture(
        header,
        frames,
        tuple(dict.fromkeys(parsed.warnings)),
        space,
        parsed.timing,
        metadata,
        Levels(frames[0], header.bit_depth, parsed.storage, units),
        no_data=parsed.no_data,
        bands=None if parsed.bands is None else upright(parsed.bands, parsed.orientation),
        storage=parsed.storage,
        stored=None if parsed.stored is None else upright(parsed.stored, parsed.orientation),
        read_indices=parsed.read_indices
        and partial(_upright_indices, parsed.read_indices, count, parsed.orientation),
    )


def parse(
    row: Format, data: bytes, limits: Limits, alpha_is_data: bool = False, directory: int | None = None
) -> ParsedFile:
    """Parse a file with the reader that its format's row names."""
    if not row.readable:
        raise unsupported(f"a {row.label} image", row.install_hint)
    page = {} if directory is None else {"directory": directory}
    parsed: ParsedFile = resolve_name(f"app.images.readers.{row.reader}")(data, limits, alpha_is_data, **page)
    return parsed


def _upright_header(parsed: ParsedFile) -> Header:
    header = parsed.header
    if swaps_sides(parsed.orientation):
        return replace(header, width=header.height, height=header.width)
    return header


def _upright_frame(frame: Pixels, parsed: ParsedFile) -> Pixels:
    header, frame = parsed.header, np.atleast_3d(frame)
    shape = (header.height, header.width, header.channels)
    has_holes = header.declares_nodata and frame.dtype == np.float32
    if frame.shape != shape or (frame.itemsize != -(-header.bit_depth // 8) and not has_holes):
        raise Damaged("its pixels are not of the size or kind that its header states")
    return np.require(upright(frame, parsed.orientation), requirements=["C", "A", "W"])


def _upright_indices(read: Callable[[int], Indexed | None], count: int, orientation: int) -> Indexed | None:
    if not (indexed := read(count)):
        return None
    frames = [np.ascontiguousarray(upright(each, orientation)) for each in indexed.frames]
    return replace(indexed, frames=frames)


@contextmanager
def refusing_damage(row: Format) -> Iterator[None]:
    """Turn whatever a parser or a codec raises into a `Problem` that says the file is damaged."""
    try:
        yield
    except Damaged as error:
        raise _damaged(row, str(error)) from error
    except (struct.error, LookupError, ArithmeticError) as error:
        raise _damaged(row, "its header is incomplete or malformed") from error
    except (ValueError, RuntimeError, OSError, EOFError, SyntaxError) as error:  # The codecs' errors.
        raise _damaged(row, f"it cannot be decoded ({' '.join(str(error).split())[:160]})") from error


def _damaged(row: Format, cause: str) -> Problem:
    detail = f"The {row.label} file is damaged: {cause}. Send it again, or export it afresh."
    return Problem(422, "damaged_image", detail)
