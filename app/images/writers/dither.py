"""Dithers to hide a palette's steps. Pixels whose colour is exactly in the palette are left alone."""

import numpy as np
from PIL import Image

from app.images.samples import Pixels, in_strips, to_codes
from app.images.writers.palette import to_colours

_BAYER = np.zeros((1, 1))
for _ in range(3):
    _BAYER = np.block([[4 * _BAYER, 4 * _BAYER + 2], [4 * _BAYER + 3, 4 * _BAYER + 1]])


def error_diffusion(codes: Pixels, palette: Pixels, unused: int) -> Pixels:
    """Apply Floyd-Steinberg dither to a still. It restarts every million pixels, which bounds its memory."""
    entries = Image.new("P", (1, 1))
    entries.putpalette(to_colours(palette)[:, :3].tobytes())

    def diffuse(strip: Pixels) -> Pixels:
        image = Image.fromarray(to_colours(np.where(strip == unused, palette[0], strip))[..., :3])
        indices = np.asarray(image.quantize(palette=entries, dither=Image.Dither.FLOYDSTEINBERG))
        return _except_exact(strip, palette.take(indices, mode="clip"), palette, unused)

    return in_strips(diffuse, codes)


def ordered(codes: Pixels, left: int, top: int, palette: Pixels, unused: int) -> Pixels:
    """Apply Bayer dither to an animation. It depends only on colour and position, so it does not flicker."""
    entries = to_colours(palette)[:, :3].astype(np.float32)
    gaps = np.sort(np.linalg.norm(entries[:, None] - entries, axis=2), axis=1)[:, 1:2]
    spread = float(np.median(gaps)) if gaps.size else 0
    pattern = np.rint(((_BAYER + 0.5) / 64 - 0.5) * spread).astype(np.int16)
    height, width = codes.shape
    offsets = pattern[np.arange(top, top + height)[:, None] % 8, np.arange(left, left + width) % 8]
    moved = (to_colours(codes)[..., :3] + offsets[..., None]).clip(0, 255).astype(np.uint8)
    return _except_exact(codes, to_codes(moved), palette, unused)


def _except_exact(codes: Pixels, dithered: Pixels, palette: Pixels, unused: int) -> Pixels:
    return np.where(np.isin(codes, np.append(palette, np.uint32(unused)), kind="table"), codes, dithered)
