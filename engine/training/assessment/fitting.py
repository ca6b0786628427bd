"""Fitting the assessment's network by Adam. The gradients are written out, so that it needs only NumPy."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.metrics.assessment import network
from engine.metrics.assessment.sample import SHARPEST, TYPICAL
from engine.training.assessment.examples import Examples

_PATCH_WIDTHS, _HEAD_WIDTHS = (64, 32), (96, 48)
_BATCH, _RATE, _DECAY = 64, 3e-3, 0.12
_PATCH_JITTER, _PICTURE_JITTER = 0.08, 0.6
"""Noise is added to the whitened features, so that a few hundred pictures are not learnt by heart."""
HUBER = 0.1
"""Errors above this count by their size and not their square. Some good pictures are soft by nature."""


def _whitening(values: np.ndarray, floor: float) -> np.ndarray:
    """A dense layer that centres and decorrelates. Variances under `floor` are not brought up to 1."""
    values = values.reshape(-1, values.shape[-1]).astype(float)
    mean, spread = values.mean(0), values.std(0) + 0.05
    variances, axes = np.linalg.eigh(np.cov((values - mean) / spread, rowvar=False))
    matrix = (axes / np.sqrt(variances.clip(0) + floor)) @ axes.T / spread[:, None]
    return np.vstack([matrix, -mean @ matrix]).astype(np.float32)


def _folded(layer: np.ndarray, whitening: np.ndarray, start: int) -> np.ndarray:
    """A layer that takes raw features, from one whose inputs from `start` on were whitened."""
    rows, layer = slice(start, start + len(whitening) - 1), layer.copy()
    layer[-1] += whitening[-1] @ layer[rows]
    layer[rows] = whitening[:-1] @ layer[rows]
    return layer


def _new_layers(rng: np.random.Generator, widths: Sequence[int]) -> list[np.ndarray]:
    return [
        np.vstack([rng.normal(0, math.sqrt(1 / ins), (ins, outs)), np.zeros(outs)]).astype(np.float32)
        for ins, outs in pairwise(widths)
    ]


def _backward(
    layers: Sequence[np.ndarray], values: Sequence[np.ndarray], slope: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray]:
    """Each layer's gradient, and the slope at the first layer's outputs, from the slope at the last one's."""
    gradients = []
    for k in reversed(range(len(layers))):
        gradients.append(np.vstack([values[k].T @ slope, slope.sum(0)]))
        if k:
            slope = (slope @ layers[k][:-1].T) * (values[k] > 0)
    return gradients[::-1], slope


def gradients(
    weights: network.Weights, patches: np.ndarray, picture: np.ndarray, run: np.ndarray, targets: np.ndarray
) -> dict[str, list[np.ndarray]]:
    """The gradients of a batch's summed Huber loss. `targets` has the faults, and then the scores or NaN."""
    read = network.activations(weights["patch"], patches.reshape(-1, patches.shape[2]))
    each = read[-1].reshape(*patches.shape[:2], -1)
    pool = network.pooled(each)
    found, pool_slope = {}, np.zeros_like(pool)
    for head, inputs, wanted in (
        ("faults", [picture], targets[:, :-2]),
        ("scores", [picture, run], targets[:, -2:]),
    ):
        values = network.activations(weights[head], np.hstack([pool, *inputs]))
        errors = np.nan_to_num(values[-1] - wanted)
        if head == "faults":
            # A fault under zero is read as none.
            errors[(wanted == 0) & (errors < 0)] = 0
        found[head], slope = _backward(weights[head], values, (errors / HUBER).clip(-1, 1))
        pool_slope += slope @ weights[head][0][: pool.shape[1]].T

    sharpest, typical, most = np.split(pool_slope[:, None], 3, axis=2)
    winners = each == pool[:, None, -each.shape[2] :]
    slope = winners * (most / winners.sum(1, keepdims=True, dtype=np.float32))
    slope[:, :SHARPEST] += sharpest / SHARPEST
    slope[:, SHARPEST:] += typical / TYPICAL
    found["patch"] = _backward(weights["patch"], read, slope.reshape(-1, each.shape[2]))[0]
    return found


def fit(rng: np.random.Generator, examples: Examples, epochs: int) -> network.Weights:
    scored = np.isfinite(examples.scores[:, 0])
    scores = [network.encode_scores(*pair) for pair in examples.scores]
    targets = np.hstack([np.log1p(examples.faults / network.FAULT_UNITS), scores]).astype(np.float32)
    whitenings = _whitening(examples.patches[::4], 0.05), _whitening(examples.picture, 0.3)
    whitenings_and_run = *whitenings, _whitening(examples.run[scored], 1)
    patches, picture, run = (
        network.activations([layer], values)[-1]
        for layer, values in zip(whitenings_and_run, examples[:3], strict=True)
    )

    pool = 3 * _PATCH_WIDTHS[-1]
    summary = pool + picture.shape[1]
    weights = {
        "patch": _new_layers(rng, [patches.shape[2], *_PATCH_WIDTHS]),
        "faults": _new_layers(rng, [summary, *_HEAD_WIDTHS, examples.faults.shape[1]]),
        "scores": _new_layers(rng, [summary + run.shape[1], *_HEAD_WIDTHS, 2]),
    }
    moments = {part: [np.zeros((2, *each.shape), np.float32) for each in weights[part]] for part in weights}
    # Drawing fresh noise for every batch would take longer than the rest of a step.
    jitter = _PATCH_JITTER * rng.standard_normal((8 * _BATCH, *patches.shape[1:]), np.float32)
    steps = epochs * len(targets) // _BATCH
    for step in range(steps):
        batch, start = rng.integers(len(targets), size=_BATCH), rng.integers(len(jitter) - _BATCH)
        shaken = picture[batch] + _PICTURE_JITTER * rng.standard_normal(
            (_BATCH, picture.shape[1]), np.float32
        )
        found = gradients(
            weights, patches[batch] + jitter[start : start + _BATCH], shaken, run[batch], targets[batch]
        )
        rate = _RATE * min((step + 1) / 200, 1 - step / steps)
        for part, layers in weights.items():
            for layer, gradient, (mean, square) in zip(layers, found[part], moments[part], strict=True):
                mean += 0.1 * (gradient - mean)
                square += 0.01 * (gradient**2 - square)
                layer -= rate * (mean / (np.sqrt(square) + 1e-6) + _DECAY * layer)

    weights["patch"][0] = _folded(weights["patch"][0], whitenings[0], 0)
    for head in "faults", "scores":
        weights[head][0] = _folded(weights[head][0], whitenings[1], pool)
    weights["scores"][0] = _folded(weights["scores"][0], whitenings_and_run[2], summary)
    return weights
