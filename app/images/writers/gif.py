"""Writes GIF, still and animated.

The frames of a scene share a palette, so that a colour is always drawn the same, and nothing flickers.
"""

import struct
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from app.images.containers.gif import HAS_PALETTE, pack_indices
from app.images.indexed import Palette
from app.images.output import Output
from app.images.output_image import OutputImage
from app.images.parallel import map_in_order
from app.images.samples import Pixels, to_codes
from app.images.writers import dither, timing
from app.images.writers.gif_patches import CLEAR, Drawing, drawings
from app.images.writers.palette import choose, distinct, nearest, to_colours

_KEEP, _CLEAR = 1, 2
_NEW_SHARE = 0.05
_SAMPLE = 1 << 15


class _Image(NamedTuple):
    palette: Pixels
    """The palette's colours, each packed in a uint32."""
    clear: int | None
    """The index that stands for CLEAR, if one does."""
    coded: bytes


def write(image: OutputImage, output: Output, threads: int, warnings: list[str]) -> bytes:
    frames, animated = image.frames, len(image.frames) > 1
    if image.palette:
        drawn, images = _in_own_palette(image.palette, frames, threads)
    else:
        drawn, images = _in_new_palettes(frames, output.dither, threads)
    delays = timing.ticks(image, 100, 65535, warnings) if animated else [0]
    if any(each.colours is None for each in drawn) or any(map(_is_partly_transparent, frames)):
        warnings.append(
            "GIF holds 256 colours a frame and no partial transparency; the result was reduced to that."
        )
    if image.metadata.exif or image.metadata.xmp:
        warnings.append("GIF cannot hold EXIF or XMP, so they were dropped.")
    first = images[0].palette
    flags, table = _table(first)
    background = images[0].clear or 0
    parts = [
        b"GIF89a",
        struct.pack("<HHBBx", image.header.width, image.header.height, flags | 0x70, background),
        table,
    ]
    parts.append(_loop(timing.plays(image, 65536)) if animated else b"")
    # Pillow and others take the whole animation for opaque if its first frame names no transparent entry.
    ever_clear = any(each.clears for each in drawn)
    for drawing, (palette, clear, coded), delay in zip(drawn, images, delays, strict=True):
        has_clear = clear is not None and (ever_clear or bool(drawing.codes.max() == CLEAR))
        control = (_CLEAR if drawing.clears else _KEEP) << 2 | has_clear
        flags, table = (0, b"") if np.array_equal(palette, first) else _table(palette)
        parts.append(
            b"!\xf9" + struct.pack("<BBHBx", 4, control, delay, len(palette) - 1 if clear is None else clear)
        )
        parts.append(struct.pack("<c4HB", b",", drawing.left, drawing.top, *drawing.codes.shape[::-1], flags))
        parts += [table, coded]
    return b"".join([*parts, b";"])


def _in_new_palettes(
    frames: Sequence[Pixels], dithers: bool, threads: int
) -> tuple[list[Drawing], list[_Image]]:
    drawn = drawings(frames)
    scenes = list(_scenes(drawn))

    def paint(index: int) -> list[_Image]:
        return _encode_scene(scenes[index], dithers, len(frames) > 1, threads if len(scenes) == 1 else 1)

    return drawn, list(chain.from_iterable(map_in_order(paint, range(len(scenes)), threads)))


def _in_own_palette(
    palette: Palette, frames: Sequence[Pixels], threads: int
) -> tuple[list[Drawing], list[_Image]]:
    """Code frames of indices, at most one of them transparent. To find changes, an index acts as a red."""
    shades = np.zeros((len(palette.colours), 4), np.uint8)
    shades[:, 0], shades[:, 3] = np.arange(len(shades)), palette.alpha
    drawn = drawings([shades.take(frame[..., 0], axis=0) for frame in frames])
    clear = [int(index) for index in np.flatnonzero(palette.alpha == 0)]
    if len(clear) > 1:
        clear = [index for index in clear if any(index in frame for frame in frames)]
    codes = to_codes(palette.colours[None, :, :3])[0]
    if len(frames) > 1 and not clear and len(codes) < 256 and len(distinct(frames)) == len(codes):
        codes = np.append(codes, np.uint32(0))  # To stand for the pixels that do not change.

    def paint(index: int) -> _Image:
        drawing = drawn[index].codes
        bare = drawing == CLEAR
        spare = clear or (
            np.setdiff1d(np.arange(len(codes)), distinct([drawing])).tolist() if bare.any() else []
        )
        indices = drawing.astype(np.uint8)
        indices[bare] = spare[0] if spare else 0
        return _Image(codes, spare[0] if spare else None, pack_indices(indices))

    return drawn, list(map_in_order(paint, range(len(drawn)), threads))


def _is_partly_transparent(frame: Pixels) -> bool:
    return frame.shape[2] == 4 and bool((frame[..., 3] + np.uint8(1) > 1).any())


def _loop(plays: int) -> bytes:
    """GIF counts the repeats after the first play, and takes 0 for ever."""
    return b"" if plays == 1 else b"!\xff\x0bNETSCAPE2.0" + struct.pack("<BBHx", 3, 1, max(plays - 1, 0))


def _table(palette: Pixels) -> tuple[int, bytes]:
    """Return a colour table's flags and its entries."""
    bits = max(1, (len(palette) - 1).bit_length())
    return HAS_PALETTE | bits - 1, to_colours(palette)[:, :3].tobytes().ljust(3 << bits, b"\0")


def _scenes(drawn: list[Drawing]) -> Iterator[list[Drawing]]:
    """Split the drawings into runs that share a palette."""
    # What is cleared is drawn again, and must then get the same colours.
    redraws = any(each.clears for each in drawn)
    scene, colours = [drawn[0]], drawn[0].colours
    for drawing in drawn[1:]:
        if colours is None or drawing.colours is None:
            belongs = colours is None and (redraws or not _is_new(drawing, scene[0], drawn[0].codes.size))
        else:
            colours = np.union1d(colours, drawing.colours)
            belongs = len(colours) <= 256
        if not belongs:
            yield scene
            scene, colours = [], drawing.colours
        scene.append(drawing)
    yield scene


def _is_new(drawing: Drawing, first: Drawing, canvas: int) -> bool:
    """Whether a fair part of the canvas gets colours unlike any that the scene began with."""
    now, then = (each.codes[::3, ::3] & 0x1F0F0F0 for each in (drawing, first))
    strange = ~np.isin(now, np.append(then, np.uint32(CLEAR)), kind="table")
    return bool(9 * np.count_nonzero(strange) > _NEW_SHARE * canvas)


def _encode_scene(scene: list[Drawing], dithers: bool, animated: bool, threads: int) -> list[_Image]:
    """Choose a scene's palette, with CLEAR as its last entry, and code each drawing in it."""
    parts = [drawing.codes for drawing in scene]
    used = distinct(each.codes if each.colours is None else each.colours for each in scene)
    has_clear = bool(used[-1] == CLEAR)
    palette = used[: len(used) - has_clear]
    if len(used) > 256:
        has_clear |= animated
        palette = choose(
            parts, CLEAR, 256 - has_clear, min(_SAMPLE, 4096 * len(scene)) if animated else _SAMPLE
        )
        if dithers:
            parts = [
                dither.ordered(each.codes, each.left, each.top, palette, CLEAR)
                if animated
                else dither.error_diffusion(each.codes, palette, CLEAR)
                for each in scene
            ]
            used = distinct(parts)
    index_of = np.empty(CLEAR + 1, np.uint8)
    index_of[used] = nearest(to_colours(used), palette) if len(palette) else 0
    if has_clear or (animated and len(palette) < 256):
        index_of[CLEAR] = len(palette)
        palette = np.append(palette, np.uint32(CLEAR))
    coded = map_in_order(lambda index: pack_indices(index_of[parts[index]]), range(len(parts)), threads)
    return [_Image(palette, len(palette) - 1 if palette[-1] == CLEAR else None, each) for each in coded]
