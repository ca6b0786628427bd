"""The network that estimates a picture's degradation, with its examples and its loss."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from PIL import Image
from torch import Tensor, nn
from torch.nn import functional

from engine.diagnosis.network import CLASSES, LEAST_MOMENTS, features, moments
from engine.loops.moments import DEPTH, SIDE
from engine.methods.codec import Codec
from engine.methods.degradation import CONDITIONS, Degradation
from engine.regions import Layers
from engine.source import Source
from engine.training.networks import degradations, model
from engine.training.networks.examples import Examples, Pool

BATCH: list[tuple[Pool, int]] = [
    ("clean", 3),
    ("mild", 1),
    ("lossy", 2),
    ("restoring", 7),
    ("screenshots", 1),
    ("prints", 3),
]

_WIDTH, _HIDDEN = 16, 96
_PATCHES = 4
"""The number of patches taken from each example, when the dense layers are trained alone."""


class _Moments(torch.autograd.Function):
    """Each channel's mean and mean square, away from the border. Autograd's own gradient is far slower."""

    @staticmethod
    def forward(context: Any, planes: Tensor) -> Tensor:
        context.save_for_backward(planes)
        inside = planes[:, DEPTH:-DEPTH, DEPTH:-DEPTH].flatten(2)
        columns = torch.stack([inside.mean(1), inside.square().mean(1)], 1)
        return columns.unflatten(2, (-1, planes.shape[3])).mean(2)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> Tensor:
        (planes,) = context.saved_tensors
        side = planes.shape[1] - 2 * DEPTH
        gradient = gradient[:, :, None, None] / side**2
        result = torch.addcmul(gradient[:, 0], planes, 2 * gradient[:, 1])
        result[:, :DEPTH] = result[:, -DEPTH:] = result[:, :, :DEPTH] = result[:, :, -DEPTH:] = 0
        return result


def _dense(outputs: int, inputs: int, gain: float) -> Tensor:
    return nn.Parameter(functional.pad(torch.randn(1, outputs, inputs) * gain / inputs**0.5, (0, 1)))


class Head(nn.Module):
    """Three dense layers, from a picture's features to the logarithms of each class's odds."""

    def __init__(self) -> None:
        super().__init__()
        sizes = (
            (_HIDDEN, (DEPTH + 1) * _WIDTH, 1),
            (_HIDDEN, _HIDDEN, 1.4),
            (sum(map(len, CLASSES)), _HIDDEN, 0.1),
        )
        self.dense = nn.ParameterList(_dense(*size) for size in sizes)

    def forward(self, values: Tensor) -> Tensor:
        for k, (matrix,) in enumerate(self.dense):
            values = (values.relu() if k else values) @ matrix[:, :-1].T + matrix[:, -1]
        return values


class Diagnoser(nn.Module):
    """Convolutions, the moments of every second one over the picture, and the head."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Parameter(2 * model.first_filters(_WIDTH).flatten(1)[None])
        inner = [
            functional.pad(model.random_filters(_WIDTH, _WIDTH).flatten(1), (0, 1)) for _ in range(DEPTH - 1)
        ]
        self.inner = nn.Parameter(torch.stack(inner))
        self.head = Head()

    def layers(self) -> list[model.Layer]:
        """The convolutions, of which the first ignores flat colour.

        They take no degradation as input, so only the first condition has a bias.
        """
        first = self.first.view(_WIDTH, 3, 3, 3)
        found = [(first - first.mean((2, 3), keepdim=True), torch.zeros(_WIDTH))]
        found += [(each[:, :-1].reshape(_WIDTH, _WIDTH, 3, 3), 0.02 * each[:, -1]) for each in self.inner]
        return [(w.permute(2, 3, 1, 0), functional.pad(b[None], (0, 0, 0, CONDITIONS - 1))) for w, b in found]

    def forward(self, planes: Tensor) -> Tensor:
        found = list(model.activations(self.layers(), planes, torch.ones(len(planes), CONDITIONS), False))
        pooled = torch.stack([_Moments.apply(each) for each in found[::2]], 1)
        return self.head((torch.log(pooled + torch.tensor(LEAST_MOMENTS)[:, None]).flatten(1) + 4) / 3)


def make_screenshots(rng: np.random.Generator, truths: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The fields of `Examples` for screens at their own size, which are neither sharpened nor noisy."""
    smalls, levels, half = [], [], truths["tiles"].shape[1] // 2
    for k in np.flatnonzero(truths["screens"]):
        image, codec = Image.fromarray(truths["tiles"][k, :half, :half]), Codec()
        if rng.random() < 0.35:
            image, codec = degradations.compressed(rng, image, "lossy")
        smalls.append(np.asarray(image))
        levels.append(Degradation(codec).levels())
    return Examples.fields_of(smalls, np.stack(levels))


def make_prints(rng: np.random.Generator, truths: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The fields of `Examples` for scanned prints, one for each ground-truth tile."""
    prints = [degradations.scanned_print(rng, tile) for tile in truths["tiles"]]
    levels = np.stack([each.degradation.levels() for each in prints])
    return Examples.fields_of([np.asarray(each.pixels) for each in prints], levels)


def with_hard_cases(pools: Sequence[tuple[Examples, int]]) -> list[tuple[Examples, int]]:
    """The pools, with more of what is easily missed: sharpening, slight blur, and compressed noise."""
    (degraded,) = (pool for (name, _), (pool, _) in zip(BATCH, pools, strict=True) if name == "restoring")
    jpeg, _, webp, blur, noise, _ = degraded.levels.T
    hard = blur < -0.1, (blur > 0.2) & (blur < 0.7), (jpeg + webp > 0) & (noise > 3) & (noise < 12)
    counts = [4 if pool is degraded else count for pool, count in pools]
    usual = [(pool, count) for (pool, _), count in zip(pools, counts, strict=True)]
    return usual + [(replace(degraded, among=np.flatnonzero(which)), 1) for which in (hard[0], *hard)]


def crops(rng: np.random.Generator, pools: Sequence[tuple[Examples, int]]) -> tuple[Tensor, np.ndarray]:
    """The given number of patches from each pool, and their degradations' levels."""
    pixels, levels = [], []
    for pool, count in pools:
        for k, y, x in pool.places(rng, count, count + count // 2, SIDE):
            pixels.append(pool.smalls[k, y : y + SIDE, x : x + SIDE])
            levels.append(pool.levels[k])
    return model.inputs(np.stack(pixels)), np.stack(levels)


def pooled_features(
    rng: np.random.Generator, pool: Examples, network: tuple[Layers, np.ndarray]
) -> np.ndarray:
    """Each example's features, pooled over several patches and computed by the engine's own loops."""
    found = []
    for small in pool.smalls:
        source, corners = Source(small), rng.integers(len(small) - SIDE + 1, size=(_PATCHES, 2)).tolist()
        found.append(features(moments([(source, top, left) for top, left in corners], 1, network)))
    return np.array(found, np.float32)


def cross_entropy(network: nn.Module, inputs: Tensor, levels: np.ndarray) -> float:
    """The loss, with each true value shared between the two nearest classes.

    The gradients are stored in the network's parameters.
    """
    jpeg, halved, webp, blur, noise, dither = levels.T
    loss = torch.zeros(())
    parts = network(inputs).split([len(values) for values in CLASSES], 1)
    for part, values, truths in zip(parts, CLASSES, (blur, noise, jpeg - webp, halved, dither), strict=True):
        shares = (
            1 - np.abs(np.interp(truths, values, range(len(values)))[:, None] - range(len(values)))
        ).clip(0)
        loss = loss + functional.cross_entropy(part, torch.from_numpy(shares).float())
    loss.backward()
    return float(loss.detach())
