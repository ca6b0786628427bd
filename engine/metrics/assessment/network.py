"""The small network that estimates a picture's faults, and the scores that its enlargement will have.

The same dense layers read each patch. Their outputs are pooled, so that one sharp patch can speak for a
picture, and two heads read the pool. Only the head for the scores knows what was run.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.methods.codec import Codec, CodecParams
from engine.methods.degradation import Degradation, DegradationParams
from engine.metrics.assessment.features import Features
from engine.metrics.assessment.sample import SHARPEST
from engine.metrics.recoding import webp_quality
from engine.selection import Choice

FILE = Path(__file__).with_name("weights.npz")
PARTS = "patch", "faults", "scores"
"""The file holds each part's layers, as `patch/0` and so on. A layer's last row is its bias."""

Weights = Mapping[str, Sequence[np.ndarray]]


class Faults(NamedTuple):
    """How much is wrong with an input. Lengths are in its pixels."""

    blur: float = 0.0
    """The sigma of a Gaussian that is as soft, in the picture's sharpest direction."""
    lasting_blur: float = 0.0
    """What deblurring would leave of that. It is all of it, for a thumbnail that was blown up."""
    smear: float = 0.0
    """The sigma of the further blur in the softest direction."""
    noise: float = 0.0
    """Sigma, in levels of 255."""
    compression: float = 0.0
    """As `compression` gives it."""


SIGMA_OF_THUMBNAIL = 0.48
"""The blur of a thumbnail, for each time that it was enlarged."""
FAULT_UNITS = np.array(Faults(0.6, 0.6, 0.8, 7, 1.2))
"""The network gives log(1 + fault / unit), which is finest near the lines between the verdicts."""


def compression(codec: Codec) -> float:
    """The harm that a codec does: 0 for none, 1 for a JPEG of quality 50, and 2 for one of 12."""
    if codec.webp_quantiser is not None:
        # At low qualities, WebP looks a little better than a JPEG of the same number.
        codec = Codec(round(8 + 0.9 * webp_quality(codec.webp_quantiser)))
    return codec.step


def undone(chosen: Choice) -> Degradation:
    """The blur, noise and compression that the choice removes."""
    if isinstance(chosen.params, DegradationParams):
        return chosen.params.degradation()
    return Degradation(chosen.params.codec()) if isinstance(chosen.params, CodecParams) else Degradation()


def run_features(chosen: Choice, factor: float, sampling: str, methods: Sequence[str]) -> np.ndarray:
    """What the head for the scores knows of a run. A method that is not in `methods` counts as Lanczos."""
    removed, large = undone(chosen), getattr(chosen.params, "size", None) == "large"
    restored = chosen.unrestored_params not in (None, chosen.params)
    scale = [math.log(factor), 1 / factor, chosen.repetition.times > 1, sampling == "point"]
    restoring = [removed.blur, math.sqrt(removed.noise), compression(removed.codec), restored, chosen.forced]
    return np.array(
        [*scale, *restoring, large, *(chosen.method.name == name for name in methods)], np.float32
    )


def decode_faults(outputs: np.ndarray) -> np.ndarray:
    return np.asarray(np.expm1(outputs.clip(0, 5)) * FAULT_UNITS)


def encode_scores(psnr: float, ssim: float) -> tuple[float, float]:
    """The scores as the network gives them."""
    return (psnr - 30) / 8, math.log(1.02 - ssim) / 2 + 1


def decode_scores(outputs: np.ndarray) -> tuple[float, float]:
    psnr, ssim = 30 + 8 * outputs[0], 1.02 - np.exp(2 * (outputs[1] - 1))
    return float(np.clip(psnr, 5, 60)), float(np.clip(ssim, 0, 1))


def activations(layers: Sequence[np.ndarray], inputs: np.ndarray) -> list[np.ndarray]:
    """What each dense layer reads, and then the last one's outputs. There is a ReLU between layers."""
    values = [inputs]
    for layer in layers:
        values.append(values[-1] @ layer[:-1] + layer[-1])
        if layer is not layers[-1]:
            np.maximum(values[-1], 0, out=values[-1])
    return values


def pooled(patches: np.ndarray) -> np.ndarray:
    """From (..., patch, output): the mean of the sharpest, the mean of the typical, and the most of all."""
    sharpest, typical = patches[..., :SHARPEST, :], patches[..., SHARPEST:, :]
    return np.concatenate([sharpest.mean(-2), typical.mean(-2), patches.max(-2)], -1)


def outputs(weights: Weights, seen: Features, run: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two heads' outputs, for one picture or along a first axis for many."""
    summary = np.concatenate([pooled(activations(weights["patch"], seen.patches)[-1]), seen.picture], -1)
    with_run = np.concatenate([summary, run], -1)
    return activations(weights["faults"], summary)[-1], activations(weights["scores"], with_run)[-1]


@cache
def _shipped() -> tuple[Weights, list[str]]:
    with np.load(FILE) as file:
        layers = {part: [file[key] for key in sorted(file) if key.startswith(f"{part}/")] for part in PARTS}
        return layers, file["methods"].tolist()


def predict(seen: Features, chosen: Choice, factor: float, sampling: str) -> tuple[Faults, float, float]:
    """The input's faults, and the PSNR and the SSIM to expect of that choice."""
    weights, methods = _shipped()
    faults, scores = outputs(weights, seen, run_features(chosen, factor, sampling, methods))
    return Faults(*decode_faults(faults).tolist()), *decode_scores(scores)
