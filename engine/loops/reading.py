"""From an image's samples to the float planes that the loops filter.

Images arrive as rows of bytes, so that each loop is compiled once for every dtype and channel count.
"""

from typing import Any

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.packing import unpacker
from engine.loops.simd import Vec, clamp
from engine.regions import LANES, Region

_unpack_1, _unpack_2, _unpack_3, _unpack_4 = map(unpacker, (1, 2, 3, 4))

_GUIDE_LIMIT = 4.0
"""The guide is kept finite and small, so that no choice made on it can overflow."""


@inline
def _mirror(index: int, length: int) -> int:
    index %= 2 * length
    return index if index < length else 2 * length - 1 - index


@inline
def _unit(sample: Vec, peak: float) -> Vec:
    """`sample / peak`, correctly rounded, so that 8-bit v and 16-bit 257 v give the very same float."""
    if peak == 255.0:
        # Quicker than dividing. The first product is exact, and the second's error too small to show.
        return sample * (257 / 65536) + sample * (1 / (255 * 65536))
    return sample / peak


@inline
def _read_row(
    image: np.ndarray, y: int, planes: np.ndarray, row: int, left: int, dtype: Any, size: int, peak: float
) -> None:
    channels = planes.shape[1]
    width = image.shape[1] // (channels * size)
    end = min(width - left, planes.shape[2])
    for start in range(max(-left, 0), end, LANES):
        x = min(start, planes.shape[2] - LANES)
        at, count = (y, (left + x) * channels * size), end - x
        if channels == 1:
            store(planes, (row, 0, x), _unit(_unpack_1(image, at, count, dtype)[0], peak))
        elif channels == 2:
            grey, alpha = _unpack_2(image, at, count, dtype)
            store(planes, (row, 0, x), _unit(grey, peak) * _unit(alpha, peak))
            store(planes, (row, 1, x), _unit(alpha, peak))
        elif channels == 3:
            red, green, blue = _unpack_3(image, at, count, dtype)
            store(planes, (row, 0, x), _unit(red, peak))
            store(planes, (row, 1, x), _unit(green, peak))
            store(planes, (row, 2, x), _unit(blue, peak))
        else:
            red, green, blue, alpha = _unpack_4(image, at, count, dtype)
            store(planes, (row, 0, x), _unit(red, peak) * _unit(alpha, peak))
            store(planes, (row, 1, x), _unit(green, peak) * _unit(alpha, peak))
            store(planes, (row, 2, x), _unit(blue, peak) * _unit(alpha, peak))
            store(planes, (row, 3, x), _unit(alpha, peak))


@jit
def read_region(
    image: np.ndarray, channels: int, sample_bytes: int, top: int, bottom: int, left: int, right: int
) -> Region:
    """Read a rectangle of the image, widened to whole vectors, and mirrored where it lies outside."""
    width = image.shape[1] // (channels * sample_bytes)
    planes = scratch(bottom - top, channels, -(-(right - left) // LANES) * LANES)
    span = planes.shape[2]
    before, after = max(-left, 0), max(left + span - width, 0)
    outside, mirrored = np.empty(before + after, np.uint64), np.empty(before + after, np.uint64)
    for k in range(before + after):
        x = k if k < before else span - before - after + k
        # Columns that only fill up a vector may mirror to before the region, and any sample will do for them.
        outside[k], mirrored[k] = x, max(_mirror(left + x, width) - left, 0)
    for row in range(len(planes)):
        y = top + row if 0 <= top + row < len(image) else _mirror(top + row, len(image))
        if sample_bytes == 1:
            _read_row(image, y, planes, row, left, np.uint8, 1, 255.0)
        elif sample_bytes == 2:
            _read_row(image, y, planes, row, left, np.uint16, 2, 65535.0)
        else:
            _read_row(image, y, planes, row, left, np.float32, 4, 1.0)
        for channel in range(channels):
            for k in range(len(outside)):
                planes[row, channel, outside[k]] = planes[row, channel, mirrored[k]]
    return Region(planes, top, left)


@inline
def _brightness(red: Vec, green: Vec, blue: Vec) -> Vec:
    return green + 0.299 * (red - green) + 0.114 * (blue - green)


@inline
def _scaled(value: Vec, low: float, gain: float) -> Vec:
    return clamp((value - low) * gain, -_GUIDE_LIMIT, _GUIDE_LIMIT)


@inline
def _luma_of_rgb8(
    image: np.ndarray, top: int, margin: int, low: float, gain: float, luma: np.ndarray
) -> None:
    """The guide of 8-bit RGB, the commonest kind of image, straight from its bytes in half the time."""
    width = image.shape[1] // 3
    for row in range(len(luma)):
        y = _mirror(top + row, len(image))
        for x in range(0, width, LANES):
            red, green, blue = _unpack_3(image, (y, 3 * x), width - x, np.uint8)
            value = _brightness(_unit(red, 255.0), _unit(green, 255.0), _unit(blue, 255.0))
            store(luma, (row, 0, margin + x), _scaled(value, low, gain))
    for k in range(luma.shape[2] - width):
        x = k if k < margin else k + width
        mirrored = margin + _mirror(x - margin, width)
        for row in range(len(luma)):
            luma[row, 0, x] = luma[row, 0, mirrored]


@inline
def _luma(planes: np.ndarray, low: float, gain: float, luma: np.ndarray) -> None:
    rows, channels, width = planes.shape
    for y in range(rows):
        for x in range(0, width, LANES):
            value = load(planes, (y, 0, x))
            if channels > 2:
                value = _brightness(value, load(planes, (y, 1, x)), load(planes, (y, 2, x)))
            if channels % 2 == 0:
                value += 0.5 * (1.0 - load(planes, (y, channels - 1, x)))
            store(luma, (y, 0, x), _scaled(value, low, gain))


@jit
def guide(region: Region, low: float, gain: float) -> Region:
    """The plane that adaptive methods decide by: BT.601 luma over mid-grey, minus `low`, times `gain`."""
    luma = scratch(len(region.planes), 1, region.planes.shape[2])
    _luma(region.planes, low, gain, luma)
    return Region(luma, region.top, region.left)


@jit
def read_guide(
    image: np.ndarray,
    channels: int,
    sample_bytes: int,
    top: int,
    bottom: int,
    margin: int,
    low: float,
    gain: float,
) -> Region:
    """The guide of whole rows, with `margin` pixels all round and room on the right to read whole vectors."""
    right = image.shape[1] // (channels * sample_bytes) + margin + 2 * LANES
    luma = scratch(bottom - top + 2 * margin, 1, -(-(right + margin) // LANES) * LANES)
    if channels == 3 and sample_bytes == 1:
        _luma_of_rgb8(image, top - margin, margin, low, gain, luma)
        return Region(luma, top - margin, -margin)
    # A few rows at a time, so that the colour planes never leave the cache.
    for row in range(0, len(luma), 8):
        part, y = luma[row : row + 8], top - margin + row
        colours = read_region(image, channels, sample_bytes, y, y + len(part), -margin, right)
        _luma(colours.planes, low, gain, part)
    return Region(luma, top - margin, -margin)
