"""From a trained network to the integers that the engine runs, and back."""

from collections.abc import Sequence

import numpy as np
import torch

from engine.loops.convolution import GAIN, LARGEST
from engine.loops.network import INPUT_UNIT
from engine.loops.network_output import OUTPUT_UNIT
from engine.methods.degradation import MOST_BLUR, MOST_NOISE, conditions
from engine.methods.networks import Layer, winograd_transform
from engine.training.networks import model
from engine.training.networks.examples import Examples

_BATCHES = 100
_USUAL_NORM = 1.6
_LARGEST_CONDITIONS = np.maximum(conditions(np.array([2.3, 1, 1.9, MOST_BLUR, MOST_NOISE, 1])), 1)


def _peaks(
    network: Sequence[model.Layer], examples: Examples, rng: np.random.Generator, enlarger: bool
) -> list[np.ndarray]:
    """Each channel's largest value, on the examples and on the harshest pictures: dots of pure colours."""
    peaks = [torch.zeros(biases.shape[1]) for _, biases in network]
    for k in range(_BATCHES):
        pixels, levels = examples.batch(rng)[:2]
        if k < 4:
            dots = rng.random((*pixels.shape[:3], 1 + k % 2 * 2)) < rng.random((len(pixels), 1, 1, 1))
            # Such dots are not blurred, and room for undoing a blur of them would cost bits everywhere.
            pixels[:], levels[:, 3] = 255 * dots, 0
        found = model.activations(
            network, model.inputs(pixels), torch.from_numpy(conditions(levels)).float(), enlarger
        )
        peaks = [
            torch.maximum(peak, planes.amax((0, 1, 2))[: len(peak)])
            for peak, planes in zip(peaks, found, strict=True)
        ]
    return [peak.double().numpy() for peak in peaks]


def _round_filters(weights: np.ndarray) -> np.ndarray:
    """Round weights so that each filter's sum is rounded well too.

    Most of an activation is common to a filter's nine taps.
    """
    whole = weights.round()
    whole[..., 1, 1] += (weights - whole).sum((2, 3)).round()
    return np.asarray(whole)


def _layer(weights: np.ndarray, biases: np.ndarray) -> Layer:
    """Quantise a layer as finely as overflow allows.

    Its transformed weights must fit in 16 bits, and its sums for any input in 32.
    """
    flat = weights.reshape(len(weights), -1)
    widest = (
        LARGEST * np.maximum(flat.clip(0).sum(1), -flat.clip(None, 0).sum(1))
        + np.abs(biases) @ _LARGEST_CONDITIONS
    )
    largest = np.abs(winograd_transform(weights)).max((1, 2, 3)) / GAIN
    room = np.minimum(32000 / (largest + 1e-9), 2e9 / (widest + 1e-9))
    shifts = np.floor(np.log2(room)).clip(0, 24).astype(np.int32)
    scales = 2.0**shifts
    biases = biases * scales[:, None]
    biases[:, 0] += scales / 2
    whole = _round_filters(weights * scales[:, None, None, None] / GAIN).astype(np.int16)
    return Layer(whole, biases.astype(np.float32), shifts)


@torch.no_grad()
def quantised(
    network: Sequence[model.Layer], examples: Examples, rng: np.random.Generator, enlarger: bool = True
) -> tuple[list[Layer], list[np.ndarray]]:
    """The integer layers, and the value of 1 in each of their channels.

    `examples` show how large each channel gets.
    """
    units = [
        LARGEST / np.maximum(peak, 1e-3 * peak.max()) for peak in _peaks(network, examples, rng, enlarger)
    ]
    if enlarger:
        units[-1][:] = OUTPUT_UNIT / model.GAIN
    input_units = np.full(3, INPUT_UNIT / model.GAIN)
    layers: list[Layer] = []
    for (floats, bias), unit in zip(network, units, strict=True):
        weights, biases = floats.permute(3, 2, 0, 1).double().numpy(), bias.T.double().numpy()
        if not layers:
            # The engine's Y, Cb and Cr are centred on a half, and not on zero.
            biases[:, 0] -= model.GAIN / 2 * weights.sum((1, 2, 3))
        gains = unit[:, None] / input_units
        layers.append(_layer(weights * gains[..., None, None], biases * unit[:, None]))
        input_units = unit
    if enlarger:
        by_plane = np.arange(len(input_units)).reshape(-1, 3).T.ravel()
        layers[-1] = Layer(*(values[by_plane] for values in vars(layers[-1]).values()))
    return layers, units


def dequantised(layers: Sequence[Layer]) -> list[model.Layer]:
    """The float layers of an equivalent enlarger.

    The channels' units are not stored, so each filter is scaled to a typical norm.
    """
    input_units, network = np.full(3, INPUT_UNIT / model.GAIN), []
    for k, layer in enumerate(layers):
        scales = 0.5**layer.shifts
        weights = layer.weights * (GAIN * scales[:, None] * input_units)[..., None, None]
        biases = layer.biases * scales[:, None]
        biases[:, 0] -= 0.5
        if k == 0:
            biases[:, 0] += model.GAIN / 2 * weights.sum((1, 2, 3))
        input_units = np.sqrt(np.square(weights).sum((1, 2, 3)) + 1e-12) / _USUAL_NORM
        order = np.arange(len(input_units))
        if k == len(layers) - 1:
            input_units[:], order = OUTPUT_UNIT / model.GAIN, order.reshape(3, -1).T.ravel()
        weights = (weights / input_units[:, None, None, None])[order]
        biases = (biases / input_units[:, None])[order]
        network.append((torch.from_numpy(weights).permute(2, 3, 1, 0), torch.from_numpy(biases).T))
    return network
