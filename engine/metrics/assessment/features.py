"""What the assessment's network sees of a sample: spectra, the sizes of steps, and the marks of codecs.

Any change here needs new weights, from `make assessment`.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from engine.metrics.assessment.sample import BLOCK, SHARPEST, SIDE, Sample

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_RING_EDGES = np.array([1.2, 3, 5, 7.5, 10.5, 13.5, 16.5])
"""In cycles per patch."""
_DIRECTIONS = 16
_LEAST_POWER = 0.03
"""Added before a logarithm. It is a little under the power of rounding to 8 bits."""
_COEFFICIENT_EDGES = np.array([1, 2, 4, 7, 11, 16, 23, 32, 45, 64, 90])
"""The bins for the sizes of DCT coefficients. A JPEG leaves those under its step empty."""


class Features(NamedTuple):
    patches: np.ndarray
    """(patch, feature)"""
    picture: np.ndarray
    """Those of the sample as a whole."""


class _Bins(NamedTuple):
    """Matrices that average a flattened power spectrum."""

    rings: np.ndarray
    """(frequency, ring), with the corners as a last ring."""
    sectors: np.ndarray
    """(frequency, ring and direction)"""
    circles: np.ndarray
    """(frequency, radius), one cycle apart."""
    rays: np.ndarray
    """(direction, frequency, radius)"""


@cache
def _bins() -> _Bins:
    v, u = np.meshgrid(np.fft.fftfreq(SIDE, 1 / SIDE), np.arange(SIDE // 2 + 1), indexing="ij")
    radius, angle = np.hypot(u, v).reshape(-1, 1), np.arctan2(v, u).reshape(-1, 1)
    # A real transform holds both halves of its first column, and one half of each other.
    once = np.where(u == 0, 0.5, 1).reshape(-1, 1)
    rings = once * (np.digitize(radius, _RING_EDGES) == np.arange(1, len(_RING_EDGES) + 1))
    circles = once * np.maximum(1 - np.abs(radius - np.arange(2, SIDE // 2 + 1)), 0)
    aside = np.sin(angle - np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS) / np.maximum(
        0.1, 0.5 / (radius + 0.1)
    )
    wedges = np.exp(-0.5 * aside**2) + 1e-12
    sectors = (rings[:, :-1, None] * wedges[:, None]).reshape(len(radius), -1)
    matrices = rings, sectors, circles, wedges.T[..., None] * circles
    return _Bins(*((each / each.sum(-2, keepdims=True)).astype(np.float32) for each in matrices))


def _log(power: np.ndarray) -> np.ndarray:
    return np.asarray(np.log(power + np.float32(_LEAST_POWER)))


def _spectra(luma: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The features of each patch's power spectrum, and of their mean."""
    bins, taper = _bins(), np.hanning(SIDE + 2)[1:-1].astype(np.float32)
    window = np.outer(taper, taper)
    means = (luma * window).sum((1, 2), keepdims=True) / window.sum()
    spectrum = np.fft.rfft2((luma - means) * window)
    power = (spectrum.real**2 + spectrum.imag**2) / np.square(window).sum()
    on_axes = _log(power[:, 0, 6:].mean(1) + power[:, 6:17, 0].mean(1))
    power = power.reshape(len(luma), -1).astype(np.float32)
    rings = _log(power @ bins.rings)
    # Four patches at a time, because BLAS would wake its threads for more, and they spin long afterwards.
    sectors = (power.reshape(-1, 4, power.shape[1]) @ bins.sectors).reshape(len(luma), -1, _DIRECTIONS)

    # A smear takes the same direction from every patch, so directions are counted from the weakest.
    weakest = int(_log(sectors[:SHARPEST, :-1].mean(0)).sum(0).argmin())
    sectors = np.roll(_log(sectors), -weakest, axis=2) - rings[:, :-1, None]
    turned = [(sectors[..., step] + sectors[..., -step]) / 2 for step in (0, 2, 4, _DIRECTIONS // 2)]
    evenness = _log(power) @ bins.rings - rings
    each = [rings, *turned, sectors.min(2), sectors.max(2), evenness, on_axes - rings[:, 3]]

    sharpest, typical = power[:SHARPEST].mean(0), power[SHARPEST:].mean(0)
    logs = _log(power[:SHARPEST]).mean(0)
    along, across = bins.rays[weakest], bins.rays[weakest - _DIRECTIONS // 2]
    whole = [_log(sharpest @ along), logs @ along, logs @ across, logs @ bins.circles]
    return each, [*whole, _log(typical @ bins.rings), _log(sharpest @ bins.rings)]


def _steps(luma: np.ndarray, steps: np.ndarray) -> list[np.ndarray]:
    """The features of the differences between neighbours, which tell edges from texture and from noise."""
    sizes, bends = np.abs(steps), np.abs(np.diff(steps))
    mixed = np.abs(np.diff(luma[:, :, 2:] - 2 * luma[:, :, 1:-1] + luma[:, :, :-2], 2, axis=1))
    mixed = np.sort(mixed.reshape(len(luma), -1))
    found = [np.log(np.ptp(luma, axis=(1, 2)) + 1), luma.mean((1, 2)) / 255]
    found += [((luma < 2) | (luma > 253)).mean((1, 2)), np.log(mixed[:, [180, 450, 810, -1]] + 0.5)]
    for values in sizes, bends:
        # An earlier enlargement leaves some columns and rows with much less than others.
        by_line = np.log(values.mean(2) + 0.2)
        for pair in np.log(values.max((2, 3)) + 1), by_line.mean(2), np.abs(np.diff(by_line)).mean(2):
            found += [pair.min(0), pair.max(0)]
        found.append((values < 0.1).mean((0, 2, 3)))
    return found


def _chroma(colours: np.ndarray, luma: np.ndarray) -> list[np.ndarray]:
    if colours.shape[3] == 1:
        chroma = np.zeros((2, *luma.shape), np.float32)
    else:
        chroma = np.stack([colours[..., 0] - luma, colours[..., 2] - luma])
    found = []
    for lag in 1, 2, 5:
        across = chroma[..., lag:] - chroma[..., :-lag]
        mixed = across[:, :, lag:] - across[:, :, :-lag]
        found.append(np.log(np.abs(mixed).mean((0, 2, 3)) + 0.1))
    return found


@cache
def _dct(size: int) -> tuple[np.ndarray, np.ndarray]:
    """The matrix of a flattened block's DCT, and one that averages its low, middle and high coefficients."""
    k = np.arange(size)
    basis = np.cos(np.pi * k[:, None] * (k + 0.5) / size) * np.sqrt(np.where(k, 2, 1) / size)[:, None]
    order = np.add.outer(k, k).reshape(-1, 1)
    bands = np.digitize(order, [1, size // 4 + 1, 3 * size // 4 + 1]) == np.arange(1, 4)
    return np.kron(basis, basis).T.astype(np.float32), (bands / bands.sum(0)).astype(np.float32)


def _coefficients(luma: np.ndarray, size: int, top: int, left: int) -> np.ndarray:
    """(patch, block, coefficient): the sizes of the DCT coefficients of blocks that start there."""
    count = (SIDE - BLOCK) // size
    part = luma[:, top : top + count * size, left : left + count * size]
    blocks = part.reshape(len(luma), count, size, count, size).swapaxes(2, 3)
    return np.asarray(np.abs(blocks.reshape(len(luma), count**2, -1) @ _dct(size)[0]))


def _codec_marks(luma: np.ndarray, steps: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The features that compare a codec's grid of blocks with a grid that lies between its lines."""
    by_line = np.sqrt(np.abs(steps[..., BLOCK - 1 :])).mean(2)
    phases = np.log(by_line.reshape(2, len(luma), -1, BLOCK).mean(2) + 0.1)
    phases -= phases.mean(2, keepdims=True)
    # A JPEG may have been cropped since, so its grid is wherever the steps are largest.
    left, top = (int(each) for each in phases.mean(1).argmax(1))
    aligned = np.stack([np.roll(phases[0], -left, 1), np.roll(phases[1], -top, 1)])
    each = [aligned[..., 0].min(0), aligned[..., 0].max(0), aligned[..., BLOCK // 2].mean(0)]
    whole = [aligned.mean((0, 1)), phases.mean((0, 1)), aligned[..., 0].mean(1).min()]

    # WebP smooths the edges of its blocks of 4, so they can be found only where an uncropped file has them.
    for size, y, x in (BLOCK, top, left), (4, 0, 0):
        on, off = (_coefficients(luma, size, (y + by) % size, (x + by) % size) for by in (0, size // 2))
        bands = _dct(size)[1]
        logs_on, logs_off = (np.log(sizes + 0.5).mean(1) @ bands for sizes in (on, off))
        each += [logs_on, logs_on - logs_off]
        counts_on, counts_off = (
            np.bincount(
                np.searchsorted(_COEFFICIENT_EDGES, sizes[..., bands[:, 0] > 0].ravel()),
                minlength=len(_COEFFICIENT_EDGES) + 1,
            )
            for sizes in (on, off)
        )
        whole += [np.log((counts_on + 5) / (counts_off + 5)), (logs_on - logs_off).mean(0)]
    return each, whole


def _layout(sample: Sample) -> list[np.ndarray]:
    """The features of how the detail and the brightness are spread over the whole picture."""
    detail, brightness = np.sort(sample.detail, axis=None), sample.brightness
    ranks = (np.array([0.1, 0.5, 0.9, 0.98]) * len(detail)).astype(int)
    # A sky is an even gradient, and a picture that is far out of focus is not.
    bends = [np.abs(np.diff(brightness, 2, axis)).ravel() for axis in (0, 1)]
    unevenness = np.concatenate([*bends, [0]]).mean()
    summary = detail.mean(), np.sqrt(detail).mean(), brightness.std(), unevenness
    return [_log(detail[ranks]), _log(np.array(summary))]


def features(sample: Sample) -> Features:
    colours = sample.colours
    luma = colours @ _LUMA if colours.shape[3] == 3 else colours[..., 0]
    steps = np.diff(np.stack([luma, luma.swapaxes(1, 2)]))
    (spectra, mean_spectra), (marks, mean_marks) = _spectra(luma), _codec_marks(luma, steps)
    each = [*spectra, *_steps(luma, steps), *_chroma(colours, luma), *marks, sample.cut_out]
    whole = np.hstack([*mean_spectra, *mean_marks, *_layout(sample)])
    return Features(np.column_stack(each).astype(np.float32), whole.astype(np.float32))
