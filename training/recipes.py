"""Which networks there are, and the stages in which each is trained."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
import torch
from PIL import Image

from engine.methods import networks
from engine.methods.codec import Codec
from engine.source import Source
from training import model, uploads
from training.descent import descend
from training.examples import Examples
from training.quantising import quantised

SHAPES = {"small": (16, 4), "large": (32, 8)}
"""The channels of a layer, and the number of inner layers."""


@dataclass(frozen=True)
class Stage:
    name: str
    shape: str
    inputs: Literal["clean", "lossy", "doubled"]
    steps: int
    rate: float
    after: str | None = None
    """The stage whose weights it starts from."""
    drawn: int = 8
    """With more than a batch, the quietest patches are left out."""


STAGES = [
    Stage("large_start", "large", "clean", 14_000, 0.002, drawn=12),
    Stage("large_lossy_start", "large", "lossy", 18_000, 0.0015, after="large_start", drawn=12),
    Stage("small", "small", "clean", 36_000, 0.004),
    Stage("small_lossy", "small", "lossy", 34_000, 0.003, after="small"),
    Stage("second", "small", "doubled", 10_000, 0.002, after="small"),
    Stage("large", "large", "clean", 20_000, 0.001, after="large_start"),
    Stage("large_lossy", "large", "lossy", 21_000, 0.001, after="large_lossy_start"),
]


def _doubled(rng: np.random.Generator, truths: np.ndarray, done: dict[str, list[networks.Layer]]) -> Examples:
    """For the second doubling of 4x: what the small networks make of a quarter-sized upload."""
    smalls = []
    for truth in truths:
        image: Image.Image = uploads.reduced(rng, truth, 4)
        image, codec = uploads.compressed(rng, image) if rng.random() < 0.4 else (image, Codec())
        doubler = networks.Doubler(
            [networks.laid_out(done["small_lossy" if codec.lossy else "small"], codec)]
        )
        side = 2 * image.width
        planes = doubler.band(Source(image).band, 3, 0, side, 0, side).planes[..., :side]
        # Kept finer than 8 bits, as they are in the engine. Rounding would teach it to smooth.
        smalls.append((255 * planes.swapaxes(1, 2)).astype(np.float16))
    return Examples(truths, np.stack(smalls))


def build(
    truths: np.ndarray, seed: int, share: float, folder: Path
) -> Iterator[tuple[str, list[networks.Layer]]]:
    """Each shipped network, trained for that `share` of its steps. `folder` keeps the work done so far."""
    done: dict[str, list[networks.Layer]] = {}

    @cache
    def examples(inputs: str) -> Examples:
        rng = np.random.default_rng([seed, ("clean", "lossy", "doubled").index(inputs)])
        if inputs == "doubled":
            return _doubled(rng, truths[: len(truths) // 2], done)
        return Examples.of(rng, truths, inputs == "lossy")

    for stage in STAGES:
        if not (file := folder / f"{stage.name}.pt").exists():
            torch.manual_seed(seed)
            parameters = model.start(9 if stage.inputs == "lossy" else 3, *SHAPES[stage.shape])
            if stage.after:
                model.resume(parameters, torch.load(folder / f"{stage.after}.pt"))
            rng, steps = np.random.default_rng([seed, stage.steps]), max(round(share * stage.steps), 1)
            checkpoint = file.with_suffix(".checkpoint")
            chosen = replace(examples(stage.inputs), drawn=stage.drawn)
            torch.save(descend(parameters, chosen, rng, steps, stage.rate, checkpoint), file)
        if not stage.name.endswith("_start"):
            rng = np.random.default_rng(seed)
            done[stage.name] = quantised(model.layers(torch.load(file)), examples(stage.inputs), rng)
            yield stage.name, done[stage.name]
