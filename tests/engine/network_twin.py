"""One enlargement by a network, slowly and plainly: whole-image NumPy, and a direct, exact convolution."""

from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

TO_YCC = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])


def outputs(layers, degradation, planes):
    """From the first layer's integers (input, y, x) to the last's. Each layer takes a pixel all round."""
    for k, layer in enumerate(layers):
        windows = sliding_window_view(planes[: layer.weights.shape[1]].astype(float), (3, 3), axis=(1, 2))
        # Doubles hold these whole numbers exactly, and are multiplied far more quickly.
        sums = 48 * np.tensordot(layer.weights.astype(float), windows, ((1, 2, 3), (0, 3, 4))).astype(
            np.int64
        )
        planes = (sums + layer.bias(degradation)[:, None, None]) >> layer.shifts[:, None, None]
        planes = planes.clip(-32767, 32767) if k == len(layers) - 1 else planes.clip(0, 2047)
    return planes


def enlarged(image, layers, degradation):
    """Enlarge an image of RGB floats in 0..1."""
    height, width, depth = *image.shape[:2], len(layers)
    scale = round((len(layers[-1].weights) / 3) ** 0.5)

    def around(margin):
        return np.pad(image.astype(float), ((margin, margin), (margin, margin), (0, 0)), "symmetric")

    ycc = np.floor(2040 * (around(depth) @ TO_YCC.T + [0, 0.5, 0.5]) + 0.5).clip(0, 2040)
    planes = ycc.transpose(2, 0, 1).astype(np.int64)
    corrections = outputs(layers, degradation, planes).reshape(3, scale, scale, height, width) / 2**14

    near = around(4) @ TO_YCC.T
    curvatures = np.abs(np.diff(near, 2, axis=0))[:, 1:-1] + np.abs(np.diff(near, 2, axis=1))[1:-1]
    means = sliding_window_view(curvatures, (7, 7), axis=(0, 1)).mean(axis=(3, 4))
    fade = np.minimum(means @ [[1, 0, 0], [0, 1, 1], [0, 1, 1]] * 2550, 1) ** 2

    t = np.abs(np.arange(-2, 3) - ((np.arange(scale) + 0.5) / scale - 0.5)[:, None])
    taps = np.where(t < 1, 1.5 * t**3 - 2.5 * t**2 + 1, -0.5 * (t - 1) * (t - 2) ** 2 * (t < 2))
    base = np.einsum("pa,qb,yxcab->ypxqc", taps, taps, sliding_window_view(around(2), (5, 5), axis=(0, 1)))
    result = base + np.einsum("kpqyx,yxk,ck->ypxqc", corrections, fade, np.linalg.inv(TO_YCC))
    return result.reshape(scale * height, scale * width, 3).clip(0, 1)


def with_smoothed_chroma(enlarge, image, noise):
    """What `loops/chroma.py` makes of `enlarge`'s doubling of the image, which is mirrored at its edges."""
    large = enlarge(np.pad(image, ((16, 16), (16, 16), (0, 0)), "symmetric"))
    first = ycc = (large @ TO_YCC.T).reshape(len(large) // 2, 2, -1, 2, 3).mean(axis=(1, 3))
    for k in range(4):
        limits = np.array([3 * noise + 10, *[2.1 * noise * 0.68**k] * 2]) / 255
        total, weights = 0, 1
        for down, across in set(product((-1, 0, 1), repeat=2)) - {(0, 0)}:
            difference = np.roll(ycc, (down * 2**k, across * 2**k), (0, 1)) - ycc
            near = (1 - np.square(difference / limits).sum(axis=2, keepdims=True)).clip(0)
            weight = near**2 * (0.5 if down and across else 0.7)
            total, weights = total + weight * difference, weights + weight
        ycc = ycc + total / weights * [0, 1, 1]
    roughness = sum(np.abs(np.roll(first, 1, axis) + np.roll(first, -1, axis) - 2 * first) for axis in (0, 1))
    fade = np.minimum(4 * 255 * roughness[..., 1:].sum(axis=2, keepdims=True), 1) ** 2
    correction = ndimage.zoom(fade * (ycc - first), (2, 2, 1), order=1, grid_mode=True, mode="nearest")
    return (large + correction @ np.linalg.inv(TO_YCC).T).clip(0, 1)[32:-32, 32:-32]
