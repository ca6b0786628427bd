"""The examples that the assessment is fitted to: features, true faults, and the true scores of real runs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from engine.driver import enlarge, examine
from engine.methods import LANCZOS, METHODS
from engine.metrics.assessment import network
from engine.metrics.assessment.features import features
from engine.metrics.assessment.sample import SIDE, take_sample
from engine.metrics.scores import score
from engine.request import Request
from engine.selection import select
from engine.training.assessment import faults
from engine.training.assessment.scenes import Scene, Scenes
from engine.training.scenes import log_uniform

_FILTERS = Image.Resampling
_REDUCERS = (*[_FILTERS.BICUBIC] * 5, *[_FILTERS.LANCZOS] * 3, _FILTERS.BOX, _FILTERS.BOX, _FILTERS.HAMMING)
_UPLOADS_OF_A_SCENE = 2
_SCORED, _OWN_SIZE = 0.65, 0.08
"""The share of the uploads that are enlarged and scored, and of the scenes that are not reduced first."""
_FRAMED = 0.25
"""The share of the uploads that are not scored that get a frame or a caption."""
_LARGEST_UPLOAD = 288

NAMED_METHODS = [name for name, row in METHODS.items() if not row.selects and row is not LANCZOS]


class Examples(NamedTuple):
    """Arrays with a row for each example."""

    patches: np.ndarray
    picture: np.ndarray
    run: np.ndarray
    faults: np.ndarray
    scores: np.ndarray
    """PSNR and SSIM, or NaN if the upload was not enlarged."""
    kinds: np.ndarray


def _options(rng: np.random.Generator) -> dict[str, Any]:
    """Mostly the defaults. The others teach what a method is worth, and what restoring is."""
    kind = rng.random()
    if kind < 0.62:
        return {"effort": "best"} if kind < 0.015 else {}
    if kind < 0.72:
        strengths = ["off", "off", "auto", "light", "medium", "strong"]
        return {"denoise": str(rng.choice(strengths)), "deblur": str(rng.choice(strengths))}
    usual = ["lanczos", "bicubic", "bilinear", "nearest", "neural", "oriented"]
    return {"method": str(rng.choice(usual if kind < 0.9 else NAMED_METHODS))}


def _pair(rng: np.random.Generator, scene: Scene) -> tuple[Image.Image | None, Image.Image, str]:
    """The true large image if there is one, the clean small one, and the sampling that relates them."""
    picture, kind = scene.picture, rng.random()
    if rng.random() < _OWN_SIZE * (3 if scene.kind in ("screens", "emoji", "cells") else 1):
        left, top = (max(side - _LARGEST_UPLOAD, 0) // 2 * (scene.kind != "emoji") for side in picture.size)
        return None, picture.crop((left, top, picture.width - left, picture.height - top)), "area"
    factor = 2 if kind < 0.5 else 4 if kind < 0.72 else 3 if kind < 0.8 else log_uniform(rng, 1.1, 14)
    factor = min(factor, min(picture.size) // (SIDE + 4))
    wide, high = (min(int(side / factor), _LARGEST_UPLOAD) for side in picture.size)
    truth = picture.crop((0, 0, round(wide * factor), round(high * factor)))
    if factor in (2, 3, 4) and rng.random() < 0.03:
        return truth, Image.fromarray(np.asarray(truth)[:: int(factor), :: int(factor)]), "point"
    return truth, truth.resize((wide, high), _REDUCERS[rng.integers(len(_REDUCERS))]), "area"


def _examples_of(rng: np.random.Generator, scene: Scene) -> Iterator[tuple[Any, ...]]:
    truth, small, sampling = _pair(rng, scene)
    for _ in range(_UPLOADS_OF_A_SCENE):
        # A transparent emoji is mostly its outline, which alpha would keep sharp.
        shows_blur = scene.shows_blur and (scene.kind, small.mode) != ("emoji", "RGBA")
        scored = truth is not None and rng.random() < _SCORED
        framed = not scored and small.mode == "RGB" and rng.random() < _FRAMED
        upload = faults.spoil(rng, small.convert("RGB"), shows_blur, framed)
        pixels = np.asarray(upload.picture)
        if small.mode == "RGBA":
            pixels = np.dstack([pixels, np.asarray(small)[..., 3]])
        elif rng.random() < 0.08 and not scored:
            pixels = np.asarray(upload.picture.convert("L"))
        if (sample := take_sample(pixels)) is None:
            continue
        run, scores = None, (np.nan, np.nan)
        if scored and truth:
            options = _options(rng) if sampling == "area" else {}
            codec = upload.codec.params() if upload.codec.lossy else None
            request = Request(pixels, size=truth.size, sampling=sampling, codec=codec, threads=1, **options)
            chosen = select(*examine(request))
            found = score(enlarge(request, chosen).pixels, truth, threads=1)
            run = network.run_features(chosen, truth.width / small.width, sampling, NAMED_METHODS)
            scores = min(found.psnr or 60, 60), found.ssim or 0
        yield *features(sample), run, upload.faults, scores, scene.kind


def make_examples(rng: np.random.Generator, scenes: Scenes, count: int) -> Examples:
    rows: list[tuple[Any, ...]] = []
    while len(rows) < count:
        rows += _examples_of(rng, scenes.draw(rng))
    patches, picture, runs, *others = zip(*rows, strict=True)
    no_run = np.zeros_like(next(run for run in runs if run is not None))
    columns = patches, picture, [no_run if run is None else run for run in runs], *others
    return Examples(*map(np.array, columns))
