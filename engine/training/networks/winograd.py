"""A 3x3 convolution with its gradients, by Winograd's F(4x4, 3x3) (Lavin and Gray 2016), in float32.

It takes a quarter of the multiplications. PyTorch has no such convolution on CPUs, and with its own a
training step of the large network takes three times as long (measured on Zen 3).

Pictures are (image, y, x, channel), with a border of one pixel that is read but not written. Inside it, the
height is a multiple of 4 and the width of 16. Channels come in whole vectors.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from engine.loops.access import load, scratch, store
from engine.loops.compiler import inline, jit
from engine.loops.convolution import ROW_TRANSFORM
from engine.loops.simd import Vec, at_least, splat, where
from engine.regions import LANES

Four = tuple[Vec, Vec, Vec, Vec]
Six = tuple[Vec, Vec, Vec, Vec, Vec, Vec]

_KERNEL_TRANSFORM = torch.from_numpy(np.kron(ROW_TRANSFORM, ROW_TRANSFORM) / 24**2).float()


@inline
def _transform(a: Vec, b: Vec, c: Vec, d: Vec, e: Vec, f: Vec) -> Six:
    even, odd, far_even, far_odd = e - c, d - b, e - 4.0 * c, d - 4.0 * b
    return (
        4.0 * (a - c) + even,
        far_even + far_odd,
        far_even - far_odd,
        even + 2.0 * odd,
        even - 2.0 * odd,
        f - d - 4.0 * odd,
    )


@inline
def _transform_transposed(a: Vec, b: Vec, c: Vec, d: Vec, e: Vec, f: Vec) -> Six:
    near_sum, near_difference, far_sum, far_difference = b + c, b - c, d + e, d - e
    return (
        4.0 * a,
        4.0 * (f - near_difference) - 2.0 * far_difference,
        -5.0 * a - 4.0 * near_sum - far_sum,
        near_difference + 2.0 * far_difference - 5.0 * f,
        a + near_sum + far_sum,
        f,
    )


@inline
def _transform_back(a: Vec, b: Vec, c: Vec, d: Vec, e: Vec, f: Vec) -> Four:
    near_sum, near_difference, far_sum, far_difference = b + c, b - c, d + e, d - e
    return (
        a + near_sum + far_sum,
        near_difference + 2.0 * far_difference,
        near_sum + 4.0 * far_sum,
        near_difference + 8.0 * far_difference + f,
    )


@inline
def _transform_back_transposed(a: Vec, b: Vec, c: Vec, d: Vec) -> Six:
    even, odd, far_even, far_odd = a + c, b + d, a + 4.0 * c, 2.0 * b + 8.0 * d
    return a, even + odd, even - odd, far_even + far_odd, far_even - far_odd, d


@inline
def _six(flat: np.ndarray, at: int, step: int) -> Six:
    return (
        load(flat, (at,)),
        load(flat, (at + step,)),
        load(flat, (at + 2 * step,)),
        load(flat, (at + 3 * step,)),
        load(flat, (at + 4 * step,)),
        load(flat, (at + 5 * step,)),
    )


@inline
def _put_six(flat: np.ndarray, at: int, step: int, values: Six) -> None:
    for k in range(6):
        store(flat, (at + k * step,), values[k])


@inline
def _flat(size: int) -> np.ndarray:
    return scratch(1, 1, size).reshape(-1)


@inline
def _multiply(
    left: np.ndarray,
    right: np.ndarray,
    out: np.ndarray,
    shape: tuple[int, int, int],
    left_steps: tuple[int, int, int],
    right_steps: tuple[int, int],
    out_steps: tuple[int, int],
    add: bool,
) -> None:
    """Six matrix products of `shape` (rows, terms, columns).

    The steps are the strides to the next matrix, row and column.
    """
    rows, terms, columns = shape
    down, along = left_steps[1], left_steps[2]
    for place in range(6):
        for column in range(0, columns, LANES):
            for row in range(0, rows, 4):
                to, step = place * out_steps[0] + row * out_steps[1] + column, out_steps[1]
                a = b = c = d = splat(0.0)
                if add:
                    a, b = load(out, (to,)), load(out, (to + step,))
                    c, d = load(out, (to + 2 * step,)), load(out, (to + 3 * step,))
                at, other = place * left_steps[0] + row * down, place * right_steps[0] + column
                for _ in range(terms):
                    vector = load(right, (other,))
                    # Unsigned, so that numba does not look for a negative index.
                    a += vector * left[np.uint64(at)]
                    b += vector * left[np.uint64(at + down)]
                    c += vector * left[np.uint64(at + 2 * down)]
                    d += vector * left[np.uint64(at + 3 * down)]
                    at, other = at + along, other + right_steps[1]
                store(out, (to,), a)
                store(out, (to + step,), b)
                store(out, (to + 2 * step,), c)
                store(out, (to + 3 * step,), d)


@inline
def _transform_down(pixels: np.ndarray, row: int, out: np.ndarray) -> None:
    for at in range(0, row, LANES):
        _put_six(out, at, row, _transform(*_six(pixels, at, row)))


@inline
def _transform_across(row: np.ndarray, tiles: int, channels: int, out: np.ndarray) -> None:
    """Transform a row along x, to (tile, 6, channel). One transformed row at a time stays in the L1 cache."""
    for tile in range(tiles):
        for c in range(0, channels, LANES):
            found = _transform(*_six(row, 4 * tile * channels + c, channels))
            _put_six(out, 6 * tile * channels + c, channels, found)


@jit
def _forward(
    pixels: np.ndarray, kernels: np.ndarray, biases: np.ndarray, low: float, out: np.ndarray
) -> None:
    count, height, width, inputs = pixels.shape
    outputs, tiles = out.shape[3], width // 4
    full, row, size = width * inputs, 4 * tiles * outputs, 6 * inputs * outputs
    terms, sums = _flat(tiles * 6 * inputs), _flat(tiles * 6 * outputs)
    before, after = _flat(6 * full), _flat(6 * row)
    for image in range(count):
        out[image, 0], out[image, -1], out[image, :, 0], out[image, :, -1] = 0, 0, 0, 0
        for top in range(0, height - 2, 4):
            _transform_down(pixels[image, top:].reshape(-1), full, before)
            for y in range(6):
                _transform_across(before[y * full :], tiles, inputs, terms)
                steps = (inputs, 6 * inputs, 1), (inputs * outputs, outputs), (outputs, 6 * outputs)
                _multiply(terms, kernels[y * size :], sums, (tiles, inputs, outputs), *steps, False)
                for tile in range(tiles):
                    for c in range(0, outputs, LANES):
                        found = _transform_back(*_six(sums, 6 * tile * outputs + c, outputs))
                        for k in range(4):
                            store(after, (y * row + (4 * tile + k) * outputs + c,), found[k])
            for x in range(4 * tiles):
                for c in range(0, outputs, LANES):
                    found = _transform_back(*_six(after, x * outputs + c, row))
                    bias = load(biases, (image, c))
                    for k in range(4):
                        store(out, (image, top + 1 + k, x + 1, c), at_least(found[k] + bias, low))


@inline
def _relu_gradient(gradient: np.ndarray, out: np.ndarray, at: tuple[int, int, int, int], low: float) -> Vec:
    return where(load(out, at) > low, load(gradient, at), 0.0)


@inline
def _spread_across(row: np.ndarray, tiles: int, channels: int, out: np.ndarray) -> None:
    for tile in range(tiles):
        for c in range(0, channels, LANES):
            at = 4 * tile * channels + c
            found = _transform_back_transposed(
                load(row, (at,)),
                load(row, (at + channels,)),
                load(row, (at + 2 * channels,)),
                load(row, (at + 3 * channels,)),
            )
            _put_six(out, 6 * tile * channels + c, channels, found)


@inline
def _gather_across(terms: np.ndarray, tiles: int, channels: int, row: np.ndarray) -> None:
    """Apply the transposed input transform along x. Each tile shares two columns with the one before it."""
    for c in range(0, channels, LANES):
        fifth = sixth = splat(0.0)
        for tile in range(tiles):
            a, b, d, e, f, g = _transform_transposed(*_six(terms, 6 * tile * channels + c, channels))
            _put_six(row, 4 * tile * channels + c, channels, (a + fifth, b + sixth, d, e, f, g))
            fifth, sixth = f, g


@jit
def _backward(
    pixels: np.ndarray,
    transposed: np.ndarray,
    low: float,
    out: np.ndarray,
    gradient: np.ndarray,
    of_pixels: np.ndarray,
    of_kernels: np.ndarray,
    of_biases: np.ndarray,
) -> None:
    """Add to the gradients of the kernels and the biases, and set that of the pixels unless it is empty."""
    count, height, width, inputs = pixels.shape
    outputs, tiles = out.shape[3], width // 4
    full, row, size = width * inputs, 4 * tiles * outputs, 6 * inputs * outputs
    terms, sums = _flat(tiles * 6 * inputs), _flat(tiles * 6 * outputs)
    before, after = _flat(6 * full), _flat(6 * row)
    for image in range(count):
        for top in range(0, height - 2, 4):
            for x in range(4 * tiles):
                for c in range(0, outputs, LANES):
                    found = _transform_back_transposed(
                        _relu_gradient(gradient, out, (image, top + 1, x + 1, c), low),
                        _relu_gradient(gradient, out, (image, top + 2, x + 1, c), low),
                        _relu_gradient(gradient, out, (image, top + 3, x + 1, c), low),
                        _relu_gradient(gradient, out, (image, top + 4, x + 1, c), low),
                    )
                    _put_six(after, x * outputs + c, row, found)
                    store(of_biases, (image, c), load(of_biases, (image, c)) + found[1])
            _transform_down(pixels[image, top:].reshape(-1), full, before)
            for y in range(6):
                _spread_across(after[y * row :], tiles, outputs, sums)
                _transform_across(before[y * full :], tiles, inputs, terms)
                steps = (inputs, 1, 6 * inputs), (outputs, 6 * outputs), (inputs * outputs, outputs)
                _multiply(terms, sums, of_kernels[y * size :], (inputs, tiles, outputs), *steps, True)
                if of_pixels.size:
                    steps = (outputs, 6 * outputs, 1), (inputs * outputs, inputs), (inputs, 6 * inputs)
                    _multiply(sums, transposed[y * size :], terms, (tiles, outputs, inputs), *steps, False)
                    _gather_across(terms, tiles, inputs, before[y * full :])
            if of_pixels.size:
                rows = of_pixels[image, top:].reshape(-1)
                for at in range(0, full, LANES):
                    a, b, d, e, f, g = _transform_transposed(*_six(before, at, full))
                    if top:
                        a, b = a + load(rows, (at,)), b + load(rows, (at + full,))
                    _put_six(rows, at, full, (a, b, d, e, f, g))


class _Convolution(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, pixels: Tensor, kernels: Tensor, biases: Tensor, low: float) -> Tensor:
        out = torch.empty(*pixels.shape[:3], kernels.shape[2])
        _forward(
            pixels.detach().numpy(),
            kernels.detach().numpy().ravel(),
            biases.detach().numpy(),
            low,
            out.numpy(),
        )
        context.save_for_backward(pixels, kernels, out)
        context.low = low
        return out

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, Tensor, Tensor, None]:
        pixels, kernels, out = (each.detach() for each in context.saved_tensors)
        wanted = context.needs_input_grad[0]
        of_pixels = torch.empty(pixels.shape if wanted else (0, 0, 0, 0))
        of_kernels, of_biases = torch.zeros_like(kernels), torch.zeros(len(out), out.shape[3])
        _backward(
            pixels.numpy(),
            kernels.mT.contiguous().numpy().ravel(),
            context.low,
            out.numpy(),
            gradient.contiguous().numpy(),
            of_pixels.numpy(),
            of_kernels.numpy().ravel(),
            of_biases.numpy(),
        )
        return of_pixels if wanted else None, of_kernels, of_biases, None


def convolve(pixels: Tensor, weights: Tensor, biases: Tensor, relu: bool) -> Tensor:
    """`weights` are (y, x, input, output) and `biases` (image, output). The result's border is zero."""
    kernels = (_KERNEL_TRANSFORM @ weights.reshape(9, -1)).view(36, *weights.shape[2:])
    return _Convolution.apply(pixels.contiguous(), kernels, biases.contiguous(), 0.0 if relu else -np.inf)
