"""PSNR, SSIM and fidelity, on BT.601 luma, over the whole frame and the full range of the bit depth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine import loops
from engine.errors import InputError
from engine.request import Pixels
from engine.source import Source
from engine.threads import deal, thread_count


@dataclass(frozen=True)
class Score:
    """Each value is None where it is undefined."""

    psnr: float | None
    """In dB. Undefined for identical images."""
    ssim: float | None
    """Gaussian window of sigma 1.5, population covariance. Undefined for a side under 11 pixels."""
    fidelity: float | None
    """1 - mean squared error / variance. Undefined for a flat reference."""


def _row_sums(
    image: Source, truth: Source, unit: tuple[float, float], threads: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's error sums, and the mean SSIM of each row whose windows lie inside the image."""
    reach = loops.similarity.REACH
    errors, ssim = np.empty((truth.height, 3)), np.empty(truth.height)

    def work(top: int, bottom: int) -> None:
        lumas = [source.luma(top, bottom, reach, unit) for source in (image, truth)]
        loops.similarity.error_sums(lumas[0], lumas[1], truth.width, errors[top:bottom])
        loops.similarity.ssim_sums(lumas[0], lumas[1], truth.width, ssim[top:bottom])

    deal(work, truth.height, 64, threads)
    inner = truth.width - 2 * reach
    return errors, ssim[reach:-reach] / inner if inner > 0 else ssim[:0]


def pooled_score(pairs: Sequence[tuple[Source, Source]], unit: tuple[float, float], threads: int) -> Score:
    """One score for several (image, truth) pairs of one width. `unit` scales luma, as in `Source.unit`."""
    if not all(
        np.isfinite(source.pixels).all() for pair in pairs for source in pair if source.dtype.kind == "f"
    ):
        return Score(None, None, None)
    sums = [_row_sums(image, truth, unit, threads) for image, truth in pairs]
    errors, means, scatters = np.concatenate([rows for rows, _ in sums]).T
    ssim = np.concatenate([rows for _, rows in sums])
    width = pairs[0][1].width
    error, variance = float(errors.mean()) / width, float(scatters.mean() / width + means.var())
    return Score(
        psnr=-10 * math.log10(error) if error else None,
        ssim=float(ssim.mean()) if len(ssim) else None,
        fidelity=1 - error / variance if variance > 1e-20 else None,
    )


def score(image: Pixels, reference: Pixels, threads: int | None = None, *, alpha: str = "opacity") -> Score:
    """Score `image` against the true one. Their dtypes and channels may differ.

    Transparent images are laid over mid-grey; with `alpha="data"`, only the colour is scored. Floats have
    the range 0 to 1, or the reference's if that is wider.
    """
    sources = Source(image), Source(reference, "reference")
    result, truth = (source.layer(source.layers(alpha)[0]) for source in sources)
    if (result.width, result.height) != (truth.width, truth.height):
        raise InputError(
            f"The reference is {truth.width}x{truth.height}, "
            f"but the result is {result.width}x{result.height}. They must be the same size."
        )
    return pooled_score([(result, truth)], truth.unit, thread_count(threads))
