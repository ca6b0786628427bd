"""Reduces an image to the few colours of a GIF."""

import numpy as np
from PIL import Image

from app.images.samples import Pixels, in_bands

_SAMPLE = 1 << 15
_FLAT_SHARE = 0.002


def quantise(rgb: Pixels, visible: Pixels | None, size: int) -> tuple[Pixels, Pixels]:
    """A palette of at most `size` colours for the visible pixels, and each pixel's nearest index.

    An image with no more colours than that comes out exact. There is no dithering, which would shimmer
    in an animation. Pillow's own mapping is not used, as it looks at only six bits of each channel.
    """
    codes = in_bands(_codes, rgb)
    shown = codes.ravel() if visible is None else codes[visible]
    present = np.zeros(1 << 24, bool)
    present[shown] = True
    used = np.flatnonzero(present)
    index_of = np.zeros(1 << 24, np.uint8)
    if len(used) <= size:
        palette = _colours(used)
        index_of[used] = np.arange(len(used))
    else:
        palette = _choose(shown, size)
        index_of[used] = _nearest(_colours(used), palette)
    return palette, index_of[codes]


def _codes(rgb: Pixels) -> Pixels:
    wide = rgb.astype(np.uint32)
    codes: Pixels = wide[..., 0] << 16 | wide[..., 1] << 8 | wide[..., 2]
    return codes


def _colours(codes: Pixels) -> Pixels:
    return np.stack([codes >> 16, codes >> 8, codes], axis=-1).astype(np.uint8)


def _choose(codes: Pixels, size: int) -> Pixels:
    """The colours of flat areas as they are, so that white stays white; median cut for the rest."""
    if len(codes) > _SAMPLE:
        codes = codes[np.random.default_rng(0).integers(len(codes), size=_SAMPLE)]
    values, counts = np.unique(codes, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[: size // 4]
    flat = values[commonest[counts[commonest] > _FLAT_SHARE * len(codes)]]
    rest = codes[~np.isin(codes, flat)]
    if not rest.size:
        return _colours(flat)
    cut = Image.fromarray(_colours(rest)[None]).quantize(size - len(flat), kmeans=len(rest) // 50)
    return np.vstack([_colours(flat), np.array(cut.getpalette(), np.uint8).reshape(-1, 3)])[:size]


def _nearest(colours: Pixels, palette: Pixels) -> Pixels:
    entries = palette.T.astype(np.float32)  # Every sum below is a whole number that float32 holds exactly.
    lengths = (entries**2).sum(axis=0)
    parts = np.array_split(colours, len(colours) // 4096 + 1)
    return np.concatenate(
        [(lengths - 2 * (part.astype(np.float32) @ entries)).argmin(axis=1) for part in parts]
    )
