"""Classifying each input pixel, to choose its filters from the oriented bank.

A pixel gets five classes, each from a different feature, or *view*, of the luma around it. Its filter is the
sum of those classes' filters. The first view is the structure tensor, as in RAISR (Romano, Isidoro and
Milanfar 2016), which gives an edge's direction. The others are patterns of signs, which tell where in the
edge the pixel lies. They are taken with the pixel's own sign made positive, so that a light detail and a dark
one share a class.
"""

import math

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.simd import Vec, at_least, at_most, magnitude, splat, sqrt, to_ints, where
from engine.regions import LANES, Region

REACH = 4
VIEWS = 5
CLASSES = 256
"""The number of classes in each view."""

_TIE = 1e-5
"""Differences below this count as none, so that rounding does not choose a class."""
_WINDOW = np.array([1, 6, 15, 20, 15, 6, 1], np.float32) / 64
_RING = ((-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1))
_CROSS = ((-1, 0), (0, 1), (1, 0), (0, -1))
_SECTOR_EDGES = tuple(math.tan((k + 0.5) * math.pi / 8) for k in range(4))
_CHROMA_DAMPING = 0.05
"""How strongly colour gradients that luma does not explain reduce the sharpening."""


@inline
def _level(value: Vec, low: Vec, middle: Vec, high: Vec) -> Vec:
    return where(value > middle, where(value > high, 3.0, 2.0), where(value > low, 1.0, 0.0))


@inline
def _direction(stretch: Vec, slant: Vec, energy: Vec) -> Vec:
    """The structure tensor's class: one of 16 angles, 4 strengths and 4 coherences."""
    sector = splat(0.0)
    for edge in _SECTOR_EDGES:
        sector += where(magnitude(slant) > edge * magnitude(stretch), 1.0, 0.0)
    sector = where(stretch > -1e-12, sector, 8.0 - sector)
    sector = where(sector * slant > -1e-12, sector, 16.0 - sector)
    strength = _level(energy, 0.01**2, 0.03**2, 0.07**2)
    coherence = _level(sqrt(stretch * stretch + slant * slant), 0.45 * energy, 0.75 * energy, 0.92 * energy)
    return 16.0 * sector + 4.0 * strength + coherence


@inline
def _side_of_the_edge(luma: np.ndarray, y: int, x: int, sign: Vec) -> Vec:
    """Which of the eight neighbours lie above the middle of their range."""
    low = high = load(luma, (y, 0, x))
    for down, across in _RING:
        value = load(luma, (y + down, 0, x + across))
        low, high = at_most(low, value), at_least(high, value)
    pattern, middle = splat(0.0), 0.5 * (low + high)
    for down, across in _RING:
        pattern += pattern + where(sign * (load(luma, (y + down, 0, x + across)) - middle) > _TIE, 1.0, 0.0)
    return pattern


@inline
def _curvatures(fine: np.ndarray, y: int, x: int, sign: Vec) -> Vec:
    """Which of the pixels one and two steps along each axis curve the same way as this one."""
    pattern = splat(0.0)
    for steps in range(1, 3):
        for down, across in _CROSS:
            pattern += pattern + where(
                sign * load(fine, (y + steps * down, 0, x + steps * across)) > _TIE, 1.0, 0.0
            )
    return pattern


@inline
def _shape(
    plane: np.ndarray, y: int, x: int, steps: int, sign: Vec, low: float, middle: float, high: float
) -> Vec:
    """The class given by the differences to four pixels `steps` away.

    Each is quantised to four levels, relative to their RMS size.
    """
    centre = load(plane, (y, 0, x))
    size = pattern = splat(0.0)
    for down, across in _CROSS:
        difference = load(plane, (y + steps * down, 0, x + steps * across)) - centre
        size += difference * difference
    size = 0.5 * sqrt(size) + 2e-3
    for down, across in _CROSS:
        difference = sign * (load(plane, (y + steps * down, 0, x + steps * across)) - centre)
        pattern = 4.0 * pattern + _level(difference, low * size, middle * size, high * size)
    return pattern


@inline
def _blur(plane: np.ndarray, y: int, x: int) -> Vec:
    return 0.25 * (load(plane, (y, 0, x - 1)) + load(plane, (y, 0, x + 1))) + 0.5 * load(plane, (y, 0, x))


@inline
def _gradient(planes: np.ndarray, y: int, c: int, x: int) -> tuple[Vec, Vec]:
    across = load(planes, (y, c, x + 1)) - load(planes, (y, c, x - 1))
    return 0.5 * across, 0.5 * (load(planes, (y + 1, c, x)) - load(planes, (y - 1, c, x)))


@inline
def _measure_row(
    planes: np.ndarray, luma: np.ndarray, gain: float, y: int, fine: np.ndarray, out: np.ndarray
) -> None:
    """Store a row of high-pass luma in `fine`, and of the gradient products for `classify` in `out`.

    Both start at column 1.
    """
    channels, ring = planes.shape[1], y % len(_WINDOW)
    colours = 1 if channels < 3 else 3
    for x in range(0, out.shape[2], LANES):
        blurred = 0.25 * (_blur(luma, y - 1, x + 1) + _blur(luma, y + 1, x + 1)) + 0.5 * _blur(luma, y, x + 1)
        store(fine, (y, 0, x), load(luma, (y, 0, x + 1)) - blurred)
        across, down = _gradient(luma, y, 0, x + 1)
        energy, chroma = across * across + down * down, splat(0.0)
        for c in range(channels):
            own_across, own_down = _gradient(planes, y, c, x + 1)
            store(out, (ring, 4 + c, x), own_across * across + own_down * down)
            if c < colours:
                own_across, own_down = gain * own_across - across, gain * own_down - down
                chroma += own_across * own_across + own_down * own_down
        store(out, (ring, 0, x), across * across - down * down)
        store(out, (ring, 1, x), 2.0 * across * down)
        store(out, (ring, 2, x), energy)
        store(out, (ring, 3, x), energy + _CHROMA_DAMPING / colours * chroma)


@inline
def _average(rows: np.ndarray, k: int, x: int) -> Vec:
    total = _WINDOW[0] * load(rows, (0, k, x))
    for step in range(1, len(_WINDOW)):
        total += _WINDOW[step] * load(rows, (0, k, x + step))
    return total


@jit
def classify(region: Region, guide: Region, gain: float) -> tuple[np.ndarray, np.ndarray]:
    """The (row, view, column) classes and the slopes of the pixels at least REACH inside the region.

    A slope (row, channel, column) is how much that channel changes with the guide nearby, by least squares.
    `gain` is the guide's scale.
    """
    planes, luma = region.planes, guide.planes
    height, channels, width = planes.shape
    inner = width - 2 * LANES
    classes = np.empty((height - 2 * REACH, VIEWS, inner), np.int32)
    slopes = scratch(len(classes), channels, inner)
    fine = scratch(height, 1, inner + LANES)
    products = scratch(len(_WINDOW), 4 + channels, inner + LANES)
    columns = scratch(1, 4 + channels, inner + LANES)
    for ahead in range(1, height - 1):
        _measure_row(planes, luma, gain, ahead, fine, products)
        y = ahead - REACH + 1
        if y < REACH:
            continue
        for k in range(4 + channels):
            for x in range(0, inner + LANES, LANES):
                total = splat(0.0)
                for step in range(len(_WINDOW)):
                    total += _WINDOW[step] * load(products, ((y + 4 + step) % len(_WINDOW), k, x))
                store(columns, (0, k, x), total)
        for x in range(0, inner, LANES):
            at = x + REACH
            sign = where(load(fine, (y, 0, at - 1)) > -_TIE, 1.0, -1.0)
            views = (
                _direction(_average(columns, 0, x), _average(columns, 1, x), _average(columns, 2, x)),
                _side_of_the_edge(luma, y, at, sign),
                _curvatures(fine, y, at - 1, sign),
                _shape(luma, y, at, 2, sign, -1.0, -0.3, 0.3),
                _shape(fine, y, at - 1, 1, sign, -1.2, -0.7, -0.1),
            )
            for view, found in enumerate(views):
                store(classes, (y - REACH, view, x), to_ints(found + view * CLASSES))
            inverse = 1.0 / (_average(columns, 3, x) + 1e-12)
            for c in range(channels):
                store(slopes, (y - REACH, c, x), _average(columns, 4 + c, x) * inverse)
    return classes, slopes
