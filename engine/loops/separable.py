"""Resampling with a separable kernel: along the rows, then down the columns.

Weights multiply differences from one tap, the anchor. So a flat area stays exactly flat, and a sample
that an output pixel sits on comes through unchanged, whatever rounding did to the weights.
"""

import numpy as np

from engine.bands import LANES, Band, Columns, Sink
from engine.loops.access import load, pick, pick_far, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.pixels import flush, slot


@inline
def _along(
    band: Band, y: int, columns: Columns, weights: np.ndarray, taps: int, far: bool, out: np.ndarray
) -> None:
    planes, row, ring = band.planes, y - band.top, y % taps
    anchor = (taps - 1) // 2
    for x in range(0, out.shape[2], LANES):
        start, offsets = columns.starts[x // LANES] - band.left, load(columns.offsets, (x,))
        for c in range(planes.shape[1]):
            at = (row, c, start)
            total = centre = pick_far(planes, at, offsets) if far else pick(planes, at, offsets)
            for k in range(taps):
                if k != anchor:
                    at = (row, c, start + k - anchor)
                    value = pick_far(planes, at, offsets) if far else pick(planes, at, offsets)
                    total += load(weights, (k, x)) * (value - centre)
            store(out, (ring, c, x), total)


@inline
def _resample(
    band: Band,
    rows: np.ndarray,
    row_weights: np.ndarray,
    columns: Columns,
    column_weights: np.ndarray,
    taps: int,
    far: bool,
    sink: Sink,
) -> None:
    out = sink.rows
    recent = scratch(taps, out.shape[1], out.shape[2])
    anchor = (taps - 1) // 2
    done = band.top
    ring = np.empty(taps, np.int64)
    for y in range(sink.top, sink.bottom):
        first = rows[y] - anchor
        for source in range(max(done, first), first + taps):
            _along(band, source, columns, column_weights, taps, far, recent)
        done = first + taps
        for k in range(taps):
            ring[k] = (first + k) % taps
        row = slot(sink, y)
        for c in range(out.shape[1]):
            for x in range(0, out.shape[2], LANES):
                total = centre = load(recent, (ring[anchor], c, x))
                for k in range(taps):
                    if k != anchor:
                        total += row_weights[y, k] * (load(recent, (ring[k], c, x)) - centre)
                store(out, (row, c, x), total)
        flush(sink, y)


@jit
def resample(
    band: Band,
    rows: np.ndarray,
    row_weights: np.ndarray,
    columns: Columns,
    column_weights: np.ndarray,
    far: bool,
    sink: Sink,
) -> None:
    """Fill `sink`. `rows` and `columns` give each output's anchor; `far` says that they skip inputs."""
    taps = len(column_weights)
    # The usual tap counts are spelled out, so that the compiler unrolls them.
    if far:
        _resample(band, rows, row_weights, columns, column_weights, taps, True, sink)
    elif taps == 4:
        _resample(band, rows, row_weights, columns, column_weights, 4, False, sink)
    elif taps == 6:
        _resample(band, rows, row_weights, columns, column_weights, 6, False, sink)
    else:
        _resample(band, rows, row_weights, columns, column_weights, taps, False, sink)
