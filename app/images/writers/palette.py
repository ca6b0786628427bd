"""Chooses palettes. A colour is handled as a "code": a pixel's bytes in a uint32, red lowest."""

from collections.abc import Iterable, Sequence

import numpy as np
from PIL import Image

from app.images.samples import Pixels, to_codes

_FLAT_SHARE = 0.002
_ROUNDS = 6


def to_colours(codes: Pixels) -> Pixels:
    """Unpack codes into an array whose last axis holds the four bytes."""
    return np.ascontiguousarray(codes, "<u4")[..., None].view(np.uint8)


def few_codes(codes: Pixels, most: int) -> Pixels | None:
    """Return the sorted distinct codes, or None if there are over `most`. Pillow stops counting there."""
    found = Image.fromarray(np.ascontiguousarray(codes).view("<i4")).getcolors(most)
    return None if found is None else np.sort(np.array([code for _, code in found], np.int32).view(np.uint32))


def distinct(parts: Iterable[Pixels]) -> Pixels:
    """Return the sorted distinct codes. `np.unique` hashes, which takes several times as long as sorting."""

    def once(codes: Pixels) -> Pixels:
        ordered = np.sort(codes, axis=None)
        kept: Pixels = ordered[np.append(True, ordered[1:] != ordered[:-1])]
        return kept

    return once(np.concatenate([once(part) for part in parts]))


def choose(parts: Sequence[Pixels], unused: int, size: int, sample: int) -> Pixels:
    """Choose at most `size` codes to represent all but `unused`, from about `sample` of the pixels.

    The colours of flat areas are kept as they are, so that white stays white.
    """
    random, counts = np.random.default_rng(0), [np.count_nonzero(part != unused) for part in parts]
    share = min(1, sample / max(1, sum(counts)))
    if share < 1:
        parts = [part.ravel()[random.integers(part.size, size=int(share * part.size))] for part in parts]
    codes = np.concatenate(parts, axis=None)
    values, weights = np.unique(codes[codes != unused], return_counts=True)
    commonest = np.argsort(-weights, kind="stable")[: size // 4]
    flat = commonest[weights[commonest] > _FLAT_SHARE * weights.sum()]
    if len(values) <= size:
        return values
    colours, weights = to_colours(np.delete(values, flat))[:, :3], np.delete(weights, flat)
    return np.concatenate([values[flat], _centres(colours, weights, size - len(flat))])


def _centres(colours: Pixels, weights: Pixels, size: int) -> Pixels:
    """Splits the groups of most error along their widest channel, and then moves them by k-means.

    Pillow's median cut with its k-means takes over twice as long, and leaves more error.
    """
    values, groups, count = colours.T.astype(np.float64), np.zeros(len(colours), np.intp), 1
    weighted, squares = values * weights, values**2 * weights

    def totals(rows: Pixels) -> Pixels:
        return np.array([np.bincount(groups, row, count) for row in rows])

    while count < size:
        sums = totals(weighted)
        means = sums / totals(weights[None]).clip(1)
        errors = totals(squares) - sums * means
        worst = np.argsort(-errors.max(axis=0), kind="stable")[: min(count // 2 + 1, size - count)]
        channel, new = errors.argmax(axis=0)[groups], np.arange(count)
        new[worst] = count + np.arange(len(worst))
        above = values[channel, np.arange(len(groups))] > means[channel, groups]
        groups, count = np.where(above, new[groups], groups), count + len(worst)
    for remaining in reversed(range(_ROUNDS)):
        mass = totals(weights[None])[0]
        centres: Pixels = to_codes(
            np.rint(totals(weighted)[:, mass > 0] / mass[mass > 0]).T.astype(np.uint8)[None]
        )[0]
        if remaining:
            groups = nearest(colours, centres)
    return centres


def nearest(colours: Pixels, palette: Pixels) -> Pixels:
    """For each row of red, green and blue, find the index of the nearest palette entry.

    Pillow's own mapping looks at only six bits of each channel.
    """
    # Every sum below is a whole number that float32 holds exactly.
    entries = to_colours(palette)[:, :3].T.astype(np.float32)
    weights = np.vstack([-2 * entries, (entries**2).sum(axis=0)])
    indices, rows = np.empty(len(colours), np.intp), np.ones((512, 4), np.float32)
    for at in range(0, len(colours), len(rows)):  # So few that the distances stay in the cache.
        part = colours[at : at + len(rows), :3]
        rows[: len(part), :3] = part
        (rows[: len(part)] @ weights).argmin(axis=1, out=indices[at : at + len(part)])
    return indices
