"""The gradient over all training pixels, which each iteration of fitting a bank needs."""

import numpy as np

from engine.loops.access import load, load_four, scratch, store
from engine.loops.compiler import jit
from engine.loops.simd import shuffler, splat
from engine.regions import LANES

_swap_neighbours, _swap_pairs = (shuffler(np.arange(LANES) ^ k) for k in (1, 2))
_repeat_four_times = shuffler(np.arange(LANES) // 4)


@jit
def gradient(
    patches: np.ndarray, classes: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The gradient of half the squared error, for (pixel, tap) patches and (pixel, phase) targets.

    The gradient and `weights` are (class, group of four taps, phase, tap), flattened after the class.
    """
    total: np.ndarray = scratch(1, len(weights), weights.shape[1])[0]
    total[:] = 0
    for pixel in range(len(patches)):
        sums = splat(0.0)
        for tap in range(0, patches.shape[1], 4):
            combined = splat(0.0)
            for view in range(classes.shape[1]):
                combined += load(weights, (classes[pixel, view], 4 * tap))
            sums += combined * load_four(patches, (pixel, tap))
        sums += _swap_neighbours(sums, sums)
        target = load_four(targets, (pixel, 0))
        errors = sums + _swap_pairs(sums, sums) - _repeat_four_times(target, target)
        for tap in range(0, patches.shape[1], 4):
            step = errors * load_four(patches, (pixel, tap))
            for view in range(classes.shape[1]):
                at = (classes[pixel, view], 4 * tap)
                store(total, at, load(total, at) + step)
    return total
