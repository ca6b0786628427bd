"""PNG's row filters, and the search for the filter and the deflate strategy that pack a strip smallest."""

import zlib

import numpy as np

from app.images.samples import Pixels
from app.images.writers import deflate

NONE, SUB, UP, AVERAGE, PAETH = range(5)

# On photographs, level 9 takes eight times as long as this, for a file that is 2% smaller.
_LEVEL = 5
_FLAT_LEVEL, _FLAT_RATIO = 7, 6
"""A strip that shrinks by this ratio is text or flat art. A higher level finds its long matches quickly."""
_SAMPLES, _SAMPLED_SHARE, _LEAST_SAMPLE_BYTES = 4, 1 / 20, 1 << 13


def filtered(kind: int, rows: Pixels, above: Pixels, pixel_bytes: int) -> Pixels:
    """Return the rows of bytes as PNG stores them, each after the number of its filter."""
    lines = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    lines[:, 0], out = kind, lines[:, 1:]
    if kind == NONE:
        out[...] = rows
    elif kind == UP:
        np.subtract(rows[0], above, out=out[0])
        np.subtract(rows[1:], rows[:-1], out=out[1:])
    else:
        padded = np.zeros((1 + len(rows), pixel_bytes + rows.shape[1]), np.uint8)
        padded[0, pixel_bytes:], padded[1:, pixel_bytes:] = above, rows
        left, up, corner = padded[1:, :-pixel_bytes], padded[:-1, pixel_bytes:], padded[:-1, :-pixel_bytes]
        if kind == PAETH:
            np.subtract(rows, _paeth(left, up, corner), out=out)
        else:
            np.subtract(rows, left if kind == SUB else (left & up) + ((left ^ up) >> 1), out=out)
    return lines


def pack_small(rows: Pixels, above: Pixels, pixel_bytes: int, end: int) -> tuple[Pixels, bytes]:
    """Filter and deflate a strip in the way that suits a sample of it. `end` is how the stream is flushed.

    Returns the filtered rows, and their raw Deflate stream.
    """
    count = max(round(len(rows) * _SAMPLED_SHARE / _SAMPLES), -(-_LEAST_SAMPLE_BYTES // rows.shape[1]))
    tops = [max(len(rows) - count, 0) * (2 * k + 1) // (2 * _SAMPLES) for k in range(_SAMPLES)]

    def sample(kind: int) -> Pixels:
        parts = ((rows[top : top + count], rows[top - 1] if top else above) for top in dict.fromkeys(tops))
        return np.vstack([filtered(kind, *part, pixel_bytes) for part in parts])

    samples = {kind: sample(kind) for kind in (NONE, SUB, UP, AVERAGE, PAETH)}
    sizes = {(kind, zlib.Z_DEFAULT_STRATEGY): len(_deflate(lines, _LEVEL)) for kind, lines in samples.items()}
    # Smooth pictures have few true matches, and are smaller with runs alone.
    sizes[PAETH, zlib.Z_RLE] = len(_deflate(samples[PAETH], _LEVEL, zlib.Z_RLE))
    kind, strategy = best = min(sizes, key=sizes.__getitem__)
    if sizes[best] * _FLAT_RATIO > samples[kind].size:
        lines = filtered(kind, rows, above, pixel_bytes)
        return lines, _deflate(lines, _LEVEL, strategy, end)
    # Its matches may lie many rows apart, where no sample shows them.
    trials = (filtered(each, rows, above, pixel_bytes) for each in dict.fromkeys((kind, NONE, UP)))
    lines = min(trials, key=lambda trial: len(deflate.compress(trial.data)))
    return lines, _deflate(lines, _FLAT_LEVEL, end=end)


def _paeth(left: Pixels, up: Pixels, corner: Pixels) -> Pixels:
    """Predict each byte by the neighbour that is nearest to `left + up - corner`."""
    down, across = np.subtract(up, corner, dtype=np.int16), np.subtract(left, corner, dtype=np.int16)
    to_corner, to_left, to_up = np.abs(down + across), np.abs(down, out=down), np.abs(across, out=across)
    # `np.where` takes several times as long as these products, as its branches cannot be predicted.
    guess = corner + (up - corner) * (to_up <= to_corner)
    guess += (left - guess) * (to_left <= np.minimum(to_up, to_corner))
    return np.asarray(guess)


def _deflate(
    lines: Pixels, level: int, strategy: int = zlib.Z_DEFAULT_STRATEGY, end: int = zlib.Z_FINISH
) -> bytes:
    packer = zlib.compressobj(level, wbits=-15, memLevel=9, strategy=strategy)
    return packer.compress(lines.data.cast("B")) + packer.flush(end)
