"""The patches of a picture that the assessment judges. Their number does not grow with its size."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

SIDE = 32
BLOCK = 8
"""Patches start at multiples of this, so that a JPEG's blocks lie alike in all of them."""
SHARPEST, TYPICAL = 12, 20
"""The numbers of patches that have the most detail, and of those that stand for the whole picture."""

_MOST_CELLS, _LEAST_STEP = 900, 24
_ROWS, _COLUMNS = np.array([6, 16, 26]), np.array([10, 21])
"""The lines of a cell that are searched for detail."""
_ONE_DIRECTION, _CUT_OUT = 0.02, 0.01
"""What detail counts for if it runs one way, or borders on transparency. A frame and the edge of a cut-out
are sharp whatever the picture is, so they must not crowd out the rest."""
_BLANK = 3
"""A picture whose sampled levels all lie within this span shows nothing to judge."""
_DIM = 1 / 8
"""Deep samples that stay under this share of their range are taken to use only a part of it."""


@dataclass(frozen=True)
class Sample:
    """The `SHARPEST` patches of a picture, and then the `TYPICAL` ones."""

    colours: np.ndarray
    """(patch, y, x, 1 or 3) in whole levels of 255, laid over mid-grey."""
    cut_out: np.ndarray
    """For each patch, how much its opacity varies, from 0 to 1."""
    detail: np.ndarray
    """(down, across): the mean square of the second differences in each cell of a grid over the picture."""
    brightness: np.ndarray
    """(down, across): each cell's mean level."""
    stretched: bool
    """The levels were scaled by the sample's own range, because the picture's is not known."""


def _starts(length: int, count: int) -> np.ndarray:
    places = np.linspace(0, length - SIDE, count) if count > 1 else np.array([(length - SIDE) / 2])
    return np.asarray(places.astype(int) // BLOCK * BLOCK)


def _grid(height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The tops and the lefts of the cells."""
    step = max((height * width / _MOST_CELLS) ** 0.5, _LEAST_STEP)
    down, across = (min(max(round(side / step), 1), _MOST_CELLS) for side in (height, width))
    return _starts(height, down), _starts(width, across)


def _lines(plane: np.ndarray, tops: np.ndarray, lefts: np.ndarray) -> np.ndarray:
    """(cell, line, place): each cell's `_ROWS`, and then its `_COLUMNS`."""
    tops, lefts = tops[:, None, None], lefts[:, None]
    rows = sliding_window_view(plane, SIDE, axis=1)[tops + _ROWS, lefts]
    columns = sliding_window_view(plane, SIDE, axis=0)[tops, lefts + _COLUMNS]
    return np.concatenate([rows, columns], axis=2, dtype=np.float32).reshape(tops.size * lefts.size, -1, SIDE)


def _own_range(values: np.ndarray, white: float) -> tuple[float, float] | None:
    """The least and the most of the values, if they do not suit the range from 0 to `white`."""
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0, 0)
    suits = low >= -_DIM * white and _DIM * white <= high <= (1 + _DIM) * white
    return None if suits or high == low else (low, high)


def take_sample(pixels: np.ndarray, alpha: str = "opacity", data_range: float | None = None) -> Sample | None:
    """Sample a picture, or give None if it is smaller than a patch, or blank."""
    pixels = np.atleast_3d(pixels)
    height, width, channels = pixels.shape
    if min(height, width) < SIDE:
        return None
    is_float, colours = pixels.dtype.kind == "f", 3 if channels > 2 else 1
    peak = 1 if is_float else np.iinfo(pixels.dtype).max
    has_opacity = channels % 2 == 0 and alpha == "opacity"
    tops, lefts = _grid(height, width)
    # Green stands for luma, which would take three times as long, unless the picture is blank in green.
    for channel in (1, 0, 2) if colours == 3 else (0,):
        lines = _lines(pixels[..., channel], tops, lefts)
        if (lines != lines.flat[0]).any():
            break
    as_stored = pixels.dtype == np.uint8 and data_range is None
    own_range = None if as_stored else _own_range(lines, data_range or peak)
    black, white = own_range or (0, data_range or peak)

    def levels(values: np.ndarray, opacity: np.ndarray | None) -> np.ndarray:
        if not as_stored:
            # Rounded, because the weights were fitted to 8 bits.
            values = ((values.astype(float) - black) * (255 / (white - black))).clip(0, 255).round()
            values = np.nan_to_num(values, nan=128).astype(np.float32)
        return values if opacity is None else 128 + (values - 128) * opacity

    def share(opacity: np.ndarray) -> np.ndarray:
        return np.asarray((np.nan_to_num(opacity) if is_float else opacity / np.float32(peak)).clip(0, 1))

    opacity = share(_lines(pixels[..., -1], tops, lefts)) if has_opacity else None
    lines = levels(lines, opacity)
    if np.ptp(lines) <= _BLANK:
        return None

    bends = np.diff(lines, 2)
    by_line = np.einsum("ijk,ijk->ij", bends, bends) / (SIDE - 2)
    across, down = by_line[:, : len(_ROWS)].mean(1), by_line[:, len(_ROWS) :].mean(1)
    detail = (across + down) / 2
    sharpness = np.minimum(across, down) + _ONE_DIRECTION * detail
    if opacity is not None:
        sharpness *= np.where(np.ptp(opacity, axis=(1, 2)) > 0.5, _CUT_OUT, 1)
    # A small picture has few cells, so its sharpest third is repeated.
    count = min(SHARPEST, -(-len(detail) // 3))
    sharpest = np.argsort(-sharpness, kind="stable")[np.arange(SHARPEST) * count // SHARPEST]
    typical = np.argsort(-detail, kind="stable")[(2 * np.arange(TYPICAL) + 1) * len(detail) // (2 * TYPICAL)]
    rows, columns = np.divmod(np.concatenate([sharpest, typical]), len(lefts))

    corners = zip(tops[rows], lefts[columns], strict=True)
    patches = np.array([pixels[top : top + SIDE, left : left + SIDE] for top, left in corners], np.float32)
    opacity = share(patches[..., -1:]) if has_opacity else None
    return Sample(
        levels(patches[..., :colours], opacity),
        np.zeros(len(patches)) if opacity is None else np.ptp(opacity, axis=(1, 2, 3)),
        detail.reshape(len(tops), -1),
        lines.mean((1, 2)).reshape(len(tops), -1),
        own_range is not None,
    )
