"""GIF, still and animated, with a palette for each frame."""

import struct

import numpy as np

from app.images.animation import changes
from app.images.containers.gif import pack_indices
from app.images.output import Output
from app.images.picture import Picture
from app.images.samples import Pixels, is_opaque, map_bands
from app.images.writers import timing
from app.images.writers.palette import quantise

_KEEP, _CLEAR = 1, 2
_TRANSPARENT = 255


def write(picture: Picture, output: Output, threads: int, warnings: list[str]) -> bytes:
    frames, animated = picture.frames, len(picture.frames) > 1
    # A patch cannot make the canvas transparent again, so frames with transparency are drawn whole.
    transparent = not all(map(is_opaque, frames))
    patches = [(0, 0, frame) for frame in frames] if transparent else list(changes(frames))
    delays = timing.ticks(picture, 100, 65535, warnings) if animated else [0]

    def image(index: int, _: int) -> tuple[bytes, bytes, bool]:
        left, top, pixels = patches[index]
        palette, indices, exact = _indexed(pixels, transparent)
        flags = (_CLEAR if transparent else _KEEP) << 2 | transparent
        control = b"!\xf9" + struct.pack("<BBHBx", 4, flags, delays[index], _TRANSPARENT)
        place = struct.pack("<c4H", b",", left, top, *indices.shape[::-1])
        local = b"\x87" + palette if index else b"\0"  # The first palette is the global one.
        return b"".join([control, place, local, pack_indices(indices)]), palette, exact

    images, palettes, exact = zip(*map_bands(image, len(patches), 1, threads), strict=True)
    if not all(exact):
        warnings.append(
            "GIF holds 256 colours a frame and no partial transparency; the result was reduced to that."
        )
    if picture.metadata.exif or picture.metadata.xmp:
        warnings.append("GIF cannot hold EXIF or XMP, so they were dropped.")
    screen = struct.pack(
        "<HHBBx", picture.header.width, picture.header.height, 0xF7, _TRANSPARENT * transparent
    )
    loop = _loop(timing.plays(picture, 65536)) if animated else b""
    return b"".join([b"GIF89a", screen, palettes[0], loop, *images, b";"])


def _loop(plays: int) -> bytes:
    """GIF counts the repeats after the first play, and takes 0 for ever."""
    return b"" if plays == 1 else b"!\xff\x0bNETSCAPE2.0" + struct.pack("<BBHx", 3, 1, max(plays - 1, 0))


def _indexed(pixels: Pixels, transparent: bool) -> tuple[bytes, Pixels, bool]:
    """The palette, the indices, and whether they show just what the pixels do."""
    rgb = pixels[..., :3]
    visible = pixels[..., 3] >= 128 if transparent else None
    palette, indices = quantise(rgb, visible, 256 - transparent)
    table = np.zeros((256, 3), np.uint8)
    table[: len(palette)] = palette
    same = table[indices] == rgb
    exact = bool(same.all())
    if visible is not None:
        indices[~visible] = _TRANSPARENT
        exact = bool(same[visible].all()) and np.array_equal(pixels[..., 3], visible * np.uint8(255))
    return table.tobytes(), indices, exact
