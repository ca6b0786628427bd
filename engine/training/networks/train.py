"""The training loop, with checkpoints, and the pixel error."""

import math
import pickle
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import nn

from engine.loops.access import load, store
from engine.loops.compiler import inline, jit
from engine.loops.network_output import cubic_taps
from engine.methods.degradation import conditions
from engine.regions import LANES
from engine.training.networks import model
from engine.training.networks.examples import Batch
from engine.training.networks.soap import Soap

_IGNORED = 2
"""The number of pixels at a patch's edge that the loss leaves out, as they are next to the zero padding."""
_LEAST_ERROR, _USUAL_ERROR = 0.5, 8.0
_WARM_UP_STEPS, _CHECKPOINT_STEPS = 100, 1000


@inline
def _cubic_row(base: np.ndarray, y: int, phase: int, between: np.ndarray, out: np.ndarray) -> None:
    """One output row of the bicubic enlargement at `base[y]`, as (output column of a pixel, x and RGB)."""
    sign, far, near, opposite = cubic_taps(len(out), phase)
    between[:] = 0
    for step, weight in ((2 * sign, far), (sign, near), (0, 1 - far - near - opposite), (-sign, opposite)):
        row = base[y + step]
        for i in range(len(between)):
            between[i] += np.float32(weight) * np.float32(row[i])
    out[:] = 0
    for column in range(len(out)):
        sign, far, near, opposite = cubic_taps(len(out), column)
        centre = 1 - far - near - opposite
        for step, weight in ((2 * sign, far), (sign, near), (0, centre), (-sign, opposite)):
            row, into = between[6 + 3 * step :], out[column, 6:]
            for i in range(len(between) - 12):
                into[i] += np.float32(weight) * row[i]


@inline
def _error(value: float, truth: int) -> float:
    """The error of a value, not counting what clipping to 0..255 would remove."""
    return min(value - truth, 0.0) if truth == 255 else max(value, 0.0) if truth == 0 else value - truth


@jit
def _pixel_error(
    outputs: np.ndarray, bases: np.ndarray, truths: np.ndarray, gradient: np.ndarray, power: float
) -> float:
    """The patches' mean RMS error. The `gradient` is that of its `power`, and must start as zeros.

    In PyTorch's own operations this took a third of a small network's step.
    """
    count, side, total = len(outputs), outputs.shape[1], 0.0
    first, last, scale = 1 + _IGNORED, side - 1 - _IGNORED, truths.shape[1] // (side - 2)
    between, cubic = np.empty(3 * side, np.float32), np.empty((scale, 3 * side), np.float32)
    unit, samples = 255 / model.GAIN, 3 * (scale * (last - first)) ** 2
    for k in range(count):
        squares, base = 0.0, bases[k].reshape(side, -1)
        for y in range(first, last):
            for row in range(scale):
                _cubic_row(base, y, row, between, cubic)
                truth, made, slope = truths[k, scale * (y - 1) + row], outputs[k, y], gradient[k, y]
                for x in range(first, last):
                    for column in range(scale):
                        at, place = 3 * (scale * row + column), scale * (x - 1) + column
                        luma, blue, red = unit * made[x, at], unit * made[x, at + 1], unit * made[x, at + 2]
                        r = _error(cubic[column, 3 * x] + luma + 1.402 * red, truth[place, 0])
                        green = luma - 0.344136 * blue - 0.714136 * red
                        g = _error(cubic[column, 3 * x + 1] + green, truth[place, 1])
                        b = _error(cubic[column, 3 * x + 2] + luma + 1.772 * blue, truth[place, 2])
                        squares += r * r + g * g + b * b
                        slope[x, at] = r + g + b
                        slope[x, at + 1] = 1.772 * b - 0.344136 * g
                        slope[x, at + 2] = 1.402 * r - 0.714136 * g
        loss = math.sqrt(squares / samples + _LEAST_ERROR**2)
        flat, weight = gradient[k].reshape(-1), (loss / _USUAL_ERROR) ** (power - 1)
        for i in range(0, len(flat), LANES):
            store(flat, (i,), load(flat, (i,)) * (weight / (model.GAIN * loss * samples * count)))
        total += loss
    return total / count


def pixel_error(network: model.Enlarger, batch: Batch, power: float) -> float:
    """A batch's error in 8-bit levels. Its gradients are stored in the network's parameters."""
    outputs = network(model.inputs(batch.pixels), torch.from_numpy(conditions(batch.levels)).float())
    gradient = torch.zeros_like(outputs)
    loss = _pixel_error(outputs.detach().numpy(), batch.bases, batch.truths, gradient.numpy(), power)
    outputs.backward(gradient)
    return loss


def train(
    network: nn.Module,
    loss: Callable[[np.random.Generator], float],
    rng: np.random.Generator,
    steps: int,
    rate: float,
    checkpoint: Path,
) -> None:
    """Train a network, with a learning rate that falls linearly to 0.

    `loss` draws a batch, and stores its gradients in the parameters.
    """
    optimisers = [Soap(stack) for stack in network.parameters()]
    if checkpoint.exists():
        optimisers, rng = pickle.loads(checkpoint.read_bytes())
        for optimiser, stack in zip(optimisers, network.parameters(), strict=True):
            stack.data, optimiser.weights = optimiser.weights.data, stack
    losses = []
    for step in range(optimisers[0].steps, steps):
        losses.append(loss(rng))
        for optimiser in optimisers:
            optimiser.step(rate * min((step + 1) / _WARM_UP_STEPS, 1 - step / steps))
        if (step + 1) % _CHECKPOINT_STEPS == 0:
            (fresh := checkpoint.with_suffix(".new")).write_bytes(pickle.dumps((optimisers, rng)))
            fresh.replace(checkpoint)
            print(f"{checkpoint.stem}: step {step + 1} of {steps}, loss {np.mean(losses):.3f}", flush=True)
            losses.clear()
