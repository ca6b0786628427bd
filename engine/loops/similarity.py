"""The sums behind PSNR, fidelity and SSIM (Wang, Bovik, Sheikh and Simoncelli 2004)."""

import numpy as np

from engine.loops.access import load, scratch, store
from engine.loops.compiler import jit
from engine.loops.simd import first_lanes, splat, total
from engine.regions import LANES, Region

REACH = 5
_WINDOW = np.exp(-0.5 * (np.arange(-REACH, REACH + 1) / 1.5) ** 2)
_WINDOW = (_WINDOW / _WINDOW.sum()).astype(np.float32)
_C1, _C2 = 0.01**2, 0.03**2


@jit
def error_sums(image: Region, truth: Region, width: int, out: np.ndarray) -> None:
    """For each row of luma inside a margin of REACH, store its squared error and two statistics of `truth`.

    These are the row's mean, and its sum of squared deviations from that mean.
    """
    for y in range(len(out)):
        pivot = truth.planes[y + REACH, 0, REACH]
        errors = rises = squares = splat(0.0)
        for x in range(0, width, LANES):
            true = load(truth.planes, (y + REACH, 0, x + REACH))
            error = first_lanes(load(image.planes, (y + REACH, 0, x + REACH)) - true, width - x)
            rise = first_lanes(true - pivot, width - x)
            errors, rises, squares = errors + error * error, rises + rise, squares + rise * rise
        mean_rise = total(rises) / width
        out[y, 0] = total(errors)
        out[y, 1] = pivot + mean_rise
        out[y, 2] = total(squares) - width * mean_rise**2


@jit
def ssim_sums(image: Region, truth: Region, width: int, weights: np.ndarray, out: np.ndarray) -> None:
    """For each row, the sum of SSIM over the columns whose window lies inside the image.

    `weights` has no rows, or is one plane with 0 for the windows to leave out and 1 for the rest.
    """
    moments = scratch(1, 4, image.planes.shape[2])
    for y in range(len(out)):
        # Moments of the sum and the difference give all that SSIM needs in four planes instead of five.
        for x in range(0, moments.shape[2], LANES):
            sums = gaps = sum_squares = gap_squares = splat(0.0)
            for k in range(2 * REACH + 1):
                a, b = load(image.planes, (y + k, 0, x)), load(truth.planes, (y + k, 0, x))
                both, gap = a + b - 1.0, a - b
                sums, gaps = sums + _WINDOW[k] * both, gaps + _WINDOW[k] * gap
                sum_squares += _WINDOW[k] * both * both
                gap_squares += _WINDOW[k] * gap * gap
            for plane, value in enumerate((sums, gaps, sum_squares, gap_squares)):
                store(moments, (0, plane, x), value)
        summed = splat(0.0)
        for x in range(REACH, width - REACH, LANES):
            sums = gaps = sum_squares = gap_squares = splat(0.0)
            for k in range(2 * REACH + 1):
                sums += _WINDOW[k] * load(moments, (0, 0, x + k))
                gaps += _WINDOW[k] * load(moments, (0, 1, x + k))
                sum_squares += _WINDOW[k] * load(moments, (0, 2, x + k))
                gap_squares += _WINDOW[k] * load(moments, (0, 3, x + k))
            level, spread = (sums + 1.0) * (sums + 1.0) + 2 * _C1, sum_squares - sums * sums + 2 * _C2
            level_gap, spread_gap = gaps * gaps, gap_squares - gaps * gaps
            ssim = (level - level_gap) * (spread - spread_gap) / ((level + level_gap) * (spread + spread_gap))
            if len(weights):
                ssim = ssim * load(weights, (y, 0, x))
            summed += first_lanes(ssim, width - REACH - x)
        out[y] = total(summed)
