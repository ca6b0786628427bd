"""Which networks there are, and the stages in which each is trained."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar, get_args

import numpy as np
import torch
from torch import nn

from engine.diagnosis.network import NAME as DIAGNOSIS
from engine.methods import networks
from engine.methods.degradation import Degradation, conditions
from engine.source import Source
from engine.training.networks import cache, diagnoser, model
from engine.training.networks.degradations import Kind
from engine.training.networks.examples import Examples, Pool, make_uploads
from engine.training.networks.ground_truth import make_truths
from engine.training.networks.quantising import dequantised, quantised
from engine.training.networks.train import pixel_error, train

_Network = TypeVar("_Network", bound=nn.Module)

SMALL, MEDIUM, DEEP, LARGE = (16, 4), (16, 6), (16, 8), (32, 8)
"""The channels of a layer, and the number of inner layers. Undoing a blur needs the depth."""
_UPLOADS_PER_TRUTH = {"clean": 1, "mild": 0.5, "lossy": 1, "restoring": 2}


@dataclass(frozen=True)
class Stage:
    shape: tuple[int, int]
    inputs: Pool
    steps: int
    rate: float
    after: str | None = None
    """The stage whose weights it starts from."""
    drawn: int = 8
    """The number of patches drawn for a batch.

    If it is more than a batch holds, the flattest are left out.
    """
    scale: int = 2
    power: float = 0.4
    """The exponent of each patch's error.

    Under 1, it favours smooth artwork, whose errors are small but show.
    """


_beyond_2x = partial(Stage, MEDIUM, rate=0.003, drawn=9, power=0.7)
STAGES = {
    "large_restoring": Stage(LARGE, "restoring", 58_000, 0.0022, drawn=9, power=1),
    "small_restoring": Stage(DEEP, "restoring", 90_000, 0.003, drawn=9, power=1),
    "large_clean": Stage(LARGE, "clean", 54_000, 0.002, drawn=10),
    "large_lossy": Stage(LARGE, "lossy", 36_000, 0.0015, after="large_clean", drawn=9),
    "large_mild": Stage(LARGE, "mild", 8_000, 0.001, after="large_clean"),
    "small_clean": Stage(SMALL, "clean", 100_000, 0.004, power=0.5),
    "small_lossy": Stage(SMALL, "lossy", 48_000, 0.003, after="small_clean"),
    "small_mild": Stage(SMALL, "mild", 16_000, 0.003, after="small_lossy"),
    "second": Stage(SMALL, "doubled", 12_000, 0.002, after="small_clean"),
    "small_clean_4x": _beyond_2x("clean", 30_000, after="small_clean", scale=4),
    "small_lossy_4x": _beyond_2x("lossy", 7_000, after="small_clean_4x", scale=4),
    "small_clean_3x": _beyond_2x("clean", 13_000, after="small_clean_4x", scale=3),
    "small_lossy_3x": _beyond_2x("lossy", 5_000, after="small_lossy_4x", scale=3),
}
_DIAGNOSIS_STEPS, _HEAD_STEPS, _HEAD_BATCH = 12_000, 8_000, 16
"""The steps of each stage of the diagnosis, and then of its head alone.

The head trains on whole examples, in batches that are _HEAD_BATCH times larger.
"""


def _double(network: Sequence[networks.Layer], smalls: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Double the small images with a network, using the engine's own loops."""
    side, laid_out = 2 * smalls.shape[1], networks.pack_layers(network, Degradation())
    results = np.empty((len(smalls), side, side, 3), np.uint8)
    for k, condition in enumerate(conditions(levels)):
        for biases, layer in zip(laid_out.biases, network, strict=True):
            biases[: len(layer.biases)] = (layer.biases @ condition).round()
        planes = networks.Chain([laid_out]).region(Source(smalls[k]).region, 3, 0, side, 0, side).planes
        results[k] = (255 * planes[..., :side].swapaxes(1, 2)).round().clip(0, 255)
    return results


@dataclass(frozen=True)
class Training:
    """One training run. Each result is made when it is first needed, and cached in `folder`."""

    pictures: Path
    tiles: int
    seed: int
    share: float
    """The multiple of the usual number of steps to train for."""
    folder: Path
    start: Path | None = None
    """A file of networks to resume from.

    Those that it has start from its weights, at half the learning rate.
    """

    @cached_property
    def _truths(self) -> dict[str, np.ndarray]:
        return cache.arrays(self.folder / "truths", lambda: make_truths(self.pictures, self.tiles, self.seed))

    def _rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])

    def _doubled(self) -> dict[str, np.ndarray]:
        """Examples for the second doubling of 4x: quarter-sized uploads, doubled by the small networks."""
        smalls: list[np.ndarray] = []
        shares: list[tuple[Kind, float]] = [("clean", 0.24), ("lossy", 0.07), ("restoring", 0.04)]
        for kind, share in shares:
            rest = {name: values[len(smalls) :] for name, values in self._truths.items()}
            uploads = make_uploads(self._rng(4), rest, round(share * self.tiles), kind, 4, doubled_twice=True)
            smalls += list(_double(self.enlarger(f"small_{kind}"), uploads["smalls"], uploads["to_undo"]))
        return Examples.fields_of(smalls, np.zeros((len(smalls), 6)))

    def examples(self, inputs: Pool, scale: int = 2) -> Examples:
        def make() -> dict[str, np.ndarray]:
            if inputs == "doubled":
                return self._doubled()
            if inputs == "screenshots":
                return diagnoser.make_screenshots(self._rng(5), self._truths)
            if inputs == "prints":
                return diagnoser.make_prints(self._rng(10), self._truths)
            count = round(self.tiles * _UPLOADS_PER_TRUTH[inputs])
            return make_uploads(self._rng(get_args(Kind).index(inputs)), self._truths, count, inputs, scale)

        name = inputs if scale == 2 else f"{inputs}_{scale}x"
        return Examples(self._truths["tiles"], **cache.arrays(self.folder / name, make))

    def _trained(self, name: str, network: _Network, fit: Callable[[Path], None]) -> _Network:
        """Load `network` from the cache, first training it with `fit` if it is not there.

        `fit` is given the file for its checkpoints.
        """
        with cache.lock(file := self.folder / f"{name}.pt"):
            if not file.exists():
                fit(file.with_suffix(".checkpoint"))
                torch.save(network.state_dict(), file)
        network.load_state_dict(torch.load(file))
        return network

    def _steps(self, usual: int) -> int:
        return max(round(self.share * usual), 1)

    def trained_enlarger(self, name: str) -> model.Enlarger:
        stage = STAGES[name]
        torch.manual_seed(self.seed)
        network = model.Enlarger(*stage.shape, stage.scale)

        def fit(checkpoint: Path) -> None:
            earlier = networks.load_layers(name, self.start) if self.start else ()
            if earlier:
                network.take(dequantised(earlier))
            elif stage.after:
                network.adopt(self.trained_enlarger(stage.after))
            examples, rate = self.examples(stage.inputs, stage.scale), stage.rate / (2 if earlier else 1)

            def loss(rng: np.random.Generator) -> float:
                return pixel_error(network, examples.batch(rng, stage.drawn), stage.power)

            train(network, loss, self._rng(stage.steps), self._steps(stage.steps), rate, checkpoint)

        return self._trained(name, network, fit)

    def enlarger(self, name: str) -> list[networks.Layer]:
        layers, stage = self.trained_enlarger(name).layers(), STAGES[name]
        integers: list[networks.Layer]
        integers, _ = quantised(layers, self.examples(stage.inputs, stage.scale), self._rng(0))
        return integers

    def _diagnosis(self) -> tuple[list[networks.Layer], dict[str, np.ndarray]]:
        """Train the diagnosis, and return its integer convolutions and its other arrays."""
        torch.manual_seed(self.seed)
        network = diagnoser.Diagnoser()
        pools = [(self.examples(name), count) for name, count in diagnoser.BATCH]

        def fit(sources: list[tuple[Examples, int]], stream: int, rate: float, checkpoint: Path) -> None:
            def loss(rng: np.random.Generator) -> float:
                return diagnoser.cross_entropy(network, *diagnoser.crops(rng, sources))

            train(network, loss, self._rng(stream), self._steps(_DIAGNOSIS_STEPS), rate, checkpoint)

        self._trained("diagnosis_start", network, partial(fit, pools, 6, 0.003))
        for name, stream, rate in (DIAGNOSIS, 9, 0.002), ("diagnosis_end", 11, 0.0012):
            self._trained(name, network, partial(fit, diagnoser.with_hard_cases(pools), stream, rate))
        layers, every_unit = quantised(
            network.layers(), self.examples("restoring"), self._rng(0), enlarger=False
        )
        units = np.array(every_unit[::2])

        def fit_head(checkpoint: Path) -> None:
            integers = networks.pack_layers(layers, Degradation()), units

            def make() -> dict[str, np.ndarray]:
                return {
                    str(k): diagnoser.pooled_features(self._rng(7), pool, integers)
                    for k, (pool, _) in enumerate(pools)
                }

            features = cache.arrays(self.folder / "features", make)

            def loss(rng: np.random.Generator) -> float:
                drawn = [pool.draw(rng, _HEAD_BATCH * count) for pool, count in pools]
                inputs = np.concatenate([features[str(k)][some] for k, some in enumerate(drawn)])
                levels = np.concatenate(
                    [pool.levels[some] for (pool, _), some in zip(pools, drawn, strict=True)]
                )
                return diagnoser.cross_entropy(network.head, torch.from_numpy(inputs), levels)

            train(network.head, loss, self._rng(8), self._steps(_HEAD_STEPS), 0.004, checkpoint)

        head = self._trained("diagnosis_head", network.head, fit_head)
        return layers, {"units": units} | {
            f"dense/{k}": each[0].detach().numpy() for k, each in enumerate(head.dense)
        }

    def arrays(self, name: str) -> dict[str, np.ndarray]:
        """One network's part of the shipped file."""
        layers, more = self._diagnosis() if name == DIAGNOSIS else (self.enlarger(name), {})
        fields = {
            f"{k}/{field}": value for k, layer in enumerate(layers) for field, value in vars(layer).items()
        }
        return {f"{name}/{key}": value for key, value in (fields | more).items()}


NAMES = [*STAGES, DIAGNOSIS]
