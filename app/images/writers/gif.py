"""GIF, still and animated.

The frames of a scene share a palette, so that a colour is always drawn the same, and nothing flickers.
"""

import struct
from collections.abc import Iterator
from itertools import chain

import numpy as np

from app.images.containers.gif import HAS_PALETTE, pack_indices
from app.images.output import Output
from app.images.picture import Picture
from app.images.samples import Pixels, map_bands
from app.images.writers import dither, timing
from app.images.writers.gif_patches import CLEAR, Drawing, drawings
from app.images.writers.palette import choose, distinct, nearest, to_colours

_KEEP, _CLEAR = 1, 2
_NEW_SHARE = 0.05
_SAMPLE = 1 << 15


def write(picture: Picture, output: Output, threads: int, warnings: list[str]) -> bytes:
    frames, animated = picture.frames, len(picture.frames) > 1
    drawn = drawings(frames)
    scenes = list(_scenes(drawn))

    def paint(index: int, _: int) -> list[tuple[Pixels, bytes]]:
        return _painted(scenes[index], output.dither, animated, threads if len(scenes) == 1 else 1)

    images = list(chain.from_iterable(map_bands(paint, len(scenes), 1, threads)))
    delays = timing.ticks(picture, 100, 65535, warnings) if animated else [0]
    if any(each.colours is None for each in drawn) or any(map(_is_partly_transparent, frames)):
        warnings.append(
            "GIF holds 256 colours a frame and no partial transparency; the result was reduced to that."
        )
    if picture.metadata.exif or picture.metadata.xmp:
        warnings.append("GIF cannot hold EXIF or XMP, so they were dropped.")
    first = images[0][0]
    flags, table = _table(first)
    background = len(first) - 1 if first[-1] == CLEAR else 0
    parts = [
        b"GIF89a",
        struct.pack("<HHBBx", picture.header.width, picture.header.height, flags | 0x70, background),
        table,
    ]
    parts.append(_loop(timing.plays(picture, 65536)) if animated else b"")
    # Pillow and others take the whole animation for opaque if its first frame names no transparent entry.
    ever_clear = any(each.clears for each in drawn)
    for drawing, (palette, coded), delay in zip(drawn, images, delays, strict=True):
        has_clear = bool(palette[-1] == CLEAR and (ever_clear or drawing.codes.max() == CLEAR))
        control = (_CLEAR if drawing.clears else _KEEP) << 2 | has_clear
        flags, table = (0, b"") if np.array_equal(palette, first) else _table(palette)
        parts.append(b"!\xf9" + struct.pack("<BBHBx", 4, control, delay, len(palette) - 1))
        parts.append(struct.pack("<c4HB", b",", drawing.left, drawing.top, *drawing.codes.shape[::-1], flags))
        parts += [table, coded]
    return b"".join([*parts, b";"])


def _is_partly_transparent(frame: Pixels) -> bool:
    return frame.shape[2] == 4 and bool((frame[..., 3] + np.uint8(1) > 1).any())


def _loop(plays: int) -> bytes:
    """GIF counts the repeats after the first play, and takes 0 for ever."""
    return b"" if plays == 1 else b"!\xff\x0bNETSCAPE2.0" + struct.pack("<BBHx", 3, 1, max(plays - 1, 0))


def _table(palette: Pixels) -> tuple[int, bytes]:
    """The flags and the entries."""
    bits = max(1, (len(palette) - 1).bit_length())
    return HAS_PALETTE | bits - 1, to_colours(palette)[:, :3].tobytes().ljust(3 << bits, b"\0")


def _scenes(drawn: list[Drawing]) -> Iterator[list[Drawing]]:
    """Runs of drawings that share a palette."""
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


def _painted(scene: list[Drawing], dithers: bool, animated: bool, threads: int) -> list[tuple[Pixels, bytes]]:
    """For each drawing, the palette, in which CLEAR comes last, and the coded indices."""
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
                else dither.diffused(each.codes, palette, CLEAR)
                for each in scene
            ]
            used = distinct(parts)
    index_of = np.empty(CLEAR + 1, np.uint8)
    index_of[used] = nearest(to_colours(used), palette) if len(palette) else 0
    if has_clear or (animated and len(palette) < 256):
        index_of[CLEAR] = len(palette)
        palette = np.append(palette, np.uint32(CLEAR))
    coded = map_bands(lambda index, _: pack_indices(index_of[parts[index]]), len(parts), 1, threads)
    return [(palette, each) for each in coded]
