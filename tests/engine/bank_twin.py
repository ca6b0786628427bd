"""A slow float64 version of one doubling by the oriented bank."""

import numpy as np
from scipy import ndimage

from engine.methods.banks import TAPS
from tests.engine import twins

MARGIN = 8
INSIDE = np.s_[MARGIN:-MARGIN, MARGIN:-MARGIN]
RING = [(-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1)]
CROSS = RING[1::2]


def at(plane, y, x):
    return np.roll(plane, (-y, -x), (0, 1))


def smooth(plane, window=(1, 6, 15, 20, 15, 6, 1)):
    return ndimage.convolve(plane, np.outer(window, window) / sum(window) ** 2)


def number(digits, base):
    return sum(digit * base**place for place, digit in enumerate(reversed(digits)))


def classes(luma):
    down, across = np.gradient(luma)
    xx, yy, xy = smooth(across**2), smooth(down**2), smooth(across * down)
    angle = np.round(np.arctan2(2 * xy, xx - yy) * 8 / np.pi).astype(int) % 16
    strength = np.digitize(np.sqrt(xx + yy), [0.01, 0.03, 0.07])
    coherence = np.digitize(np.hypot(xx - yy, 2 * xy) / (xx + yy), [0.45, 0.75, 0.92])
    fine = luma - smooth(luma, (1, 2, 1))
    sign = np.where(fine > -1e-5, 1, -1)
    middle = (ndimage.minimum_filter(luma, 3) + ndimage.maximum_filter(luma, 3)) / 2

    def shape(plane, steps, edges):
        differences = np.array([sign * (at(plane, steps * y, steps * x) - plane) for y, x in CROSS])
        return number(np.digitize(differences / (np.sqrt(np.mean(differences**2, axis=0)) + 2e-3), edges), 4)

    return [
        number([angle, strength, coherence], 4),
        number([sign * (at(luma, y, x) - middle) > 1e-5 for y, x in RING], 2),
        number([sign * at(fine, k * y, k * x) > 1e-5 for k in (1, 2) for y, x in CROSS], 2),
        shape(luma, 2, [-1, -0.3, 0.3]),
        shape(fine, 1, [-1.2, -0.7, -0.1]),
    ]


def double(image, filters, sampling):
    height, width, _ = image.shape
    planes = np.array([twins.mirrored(plane, MARGIN) for plane in image.transpose(2, 0, 1)])
    luma = np.tensordot([0.299, 0.587, 0.114], planes, 1)
    chosen = sum(filters[256 * view + found] / 4096 for view, found in enumerate(classes(luma)))
    detail = np.einsum("yxpt,tyx->yxp", chosen, [at(luma, y, x) - luma for y, x in TAPS])[INSIDE]
    detail = detail.reshape(height, width, 2, 2).swapaxes(1, 2).reshape(2 * height, 2 * width)

    def shared(a, b):
        return smooth(sum(p * q for p, q in zip(np.gradient(a), np.gradient(b), strict=True)))[INSIDE]

    variation = shared(luma, luma) + 0.05 * np.mean([shared(p - luma, p - luma) for p in planes], axis=0)
    grid = twins.positions(height, 2 * height, sampling), twins.positions(width, 2 * width, sampling)
    doubled = [
        twins.convolve(plane[INSIDE], twins.lanczos, 3, *grid)
        + np.kron(shared(plane, luma) / variation, np.ones((2, 2))) * detail
        for plane in planes
    ]
    return np.dstack(doubled)
