"""The Compact architecture, SRVGGNetCompact: recognising its weights, and running them in our integer layers.

It is a chain of 3x3 convolutions with zero padding, with a PReLU after all but the last. The last one's
channels are spread over the pixels of the result, and added to the input's nearest pixel.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from engine import loops
from engine.models import quantising
from engine.models.network import ModelFileError, Planes, grown, moved, overlap, within
from engine.models.quantising import FloatLayer
from engine.models.tensors import Tensor
from engine.sizing import Window

MOST_LAYERS, MOST_CHANNELS, MOST_SCALE = 130, 256, 4


_OTHER_ARCHITECTURE = (
    "it is not a Compact network for grey or RGB with a scale from 1 to 4",
    "Turn it into an ONNX file with upcubic convert, and install the extra onnx.",
)
_UNKNOWN_ACTIVATION = (
    "it is a Compact network with ReLU or leaky ReLU, and its file does not say which",
    "Export it to ONNX from the code that trained it, and install the extra onnx.",
)


def float_layers(tensors: Mapping[str, Tensor]) -> list[FloatLayer]:
    """The layers of a Compact network. Raises `ModelFileError`."""
    if not tensors:
        raise ModelFileError("it holds no weights")
    # A network that was trained on several GPUs has this prefix.
    tensors = {name.removeprefix("module."): tensor for name, tensor in tensors.items()}
    shapes, depth = (
        {name: each.shape for name, each in tensors.items()},
        sum("bias" in name for name in tensors),
    )
    first, last = shapes.get("body.0.weight", ()), shapes.get(f"body.{2 * depth - 2}.weight", ())
    if not (len(first) == len(last) == 4 and 2 <= depth <= MOST_LAYERS):
        raise ModelFileError(*_OTHER_ARCHITECTURE)
    width, channels = first[:2]
    scales = {channels * scale**2 for scale in range(1, MOST_SCALE + 1)}
    if channels not in (1, 3) or last[0] not in scales or width > MOST_CHANNELS:
        raise ModelFileError(*_OTHER_ARCHITECTURE)
    sizes = [channels, *[width] * (depth - 1), last[0]]
    convolutions = {f"body.{2 * k}.weight": (sizes[k + 1], sizes[k], 3, 3) for k in range(depth)}
    biases = {f"body.{2 * k}.bias": (sizes[k + 1],) for k in range(depth)}
    slopes = {f"body.{2 * k + 1}.weight": (width,) for k in range(depth - 1)}
    if shapes == convolutions | biases:
        raise ModelFileError(*_UNKNOWN_ACTIVATION)
    if shapes != convolutions | biases | slopes:
        raise ModelFileError(*_OTHER_ARCHITECTURE)
    activations = [*(tensors[name].floats() for name in slopes), np.ones(last[0], np.float32)]
    return [
        FloatLayer(tensors[weights].floats(), tensors[bias].floats(), activation)
        for weights, bias, activation in zip(convolutions, biases, activations, strict=True)
    ]


def scale_of(layers: Sequence[FloatLayer]) -> int:
    return math.isqrt(len(layers[-1].weights) // layers[0].weights.shape[1])


def working_bytes(layers: Sequence[FloatLayer], cell: tuple[int, int]) -> tuple[int, int]:
    """The memory for the weights, and for each thread's activations in a cell of that many input pixels."""
    width = max(len(layer.weights) for layer in layers)
    # A weight is a float32, and 24 transformed int16 values stand for 9 weights.
    weights = 10 * sum(layer.weights.size for layer in layers)
    pixels = math.prod(side + 2 * len(layers) + 32 for side in cell)
    return weights, pixels * (2 * quantising.padded_channels(width) + 40)


class CompactNetwork:
    """A Compact network, quantised. Its margin is all that it can see, and integers are exact."""

    tile: tuple[int, int] | None = None
    multiple = 1

    def __init__(self, layers: Sequence[FloatLayer]) -> None:
        self.scale, self.channels, self.margin = scale_of(layers), layers[0].weights.shape[1], len(layers)
        self._layers = quantising.quantise(layers)
        self._width = max(len(layer.weights) for layer in layers)

    def run(
        self, pixels: np.ndarray, shown: Window, wanted: Window, advance: Callable[[float], None]
    ) -> Planes:
        # Each layer moves the picture a pixel up and to the left, so `wanted` ends in the corner.
        depth, whole = self.margin, grown(wanted, self.margin)
        values = quantising.activations(whole.bottom - whole.top, whole.right - whole.left, self._width)
        place = within(shown, whole.top, whole.left)
        values[place][..., : self.channels] = quantising.quantise_pixels(pixels.transpose(0, 2, 1))
        for k, layer in enumerate(self._layers, 1):
            needed = moved(overlap(grown(wanted, depth - k), shown), -whole.top - k, -whole.left - k)
            _pad(values, moved(shown, 1 - whole.top - k, 1 - whole.left - k), needed, layer.padding)
            layer.apply(values, needed)
            advance(k / depth)

        def enlarged(window: Window) -> np.ndarray:
            rows, columns = within(window, shown.top, shown.left)
            under = pixels[rows, :, columns].copy()
            out = np.empty((len(under) * self.scale, self.channels, under.shape[2] * self.scale), np.float32)
            corner = window.top - wanted.top, window.left - wanted.left
            loops.model_output.shuffle_pixels(values, *corner, under, quantising.OUTPUT_UNIT, self.scale, out)
            return out

        return enlarged


def _pad(values: np.ndarray, picture: Window, outputs: Window, zero: np.ndarray) -> None:
    """Put the value that stands for zero around the picture, wherever those outputs will read it."""
    top, bottom, left, right = outputs.top, outputs.bottom + 2, outputs.left, outputs.right + 2
    inputs = values[top:bottom, left:right, : len(zero)]
    if top < picture.top:
        inputs[0] = zero
    if bottom > picture.bottom:
        inputs[-1] = zero
    if left < picture.left:
        inputs[:, 0] = zero
    if right > picture.right:
        inputs[:, -1] = zero
