"""Evidence of blur in the patches' spectra and edges, which is independent of the diagnosis network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine import loops
from engine.diagnosis.sample import Patch

_SIDE = 48
_WINDOW = np.outer(*[np.hanning(_SIDE + 2)[1:-1]] * 2)
_FREQUENCIES = np.hypot(np.fft.fftfreq(_SIDE)[:, None], np.fft.rfftfreq(_SIDE))
_RINGS = _FREQUENCIES[..., None] > np.array([0.03, 0.1, 0.3])
"""Which frequencies lie above each of three limits, in cycles a pixel."""
_ANGLES = np.arctan2(np.fft.fftfreq(_SIDE)[:, None], np.fft.rfftfreq(_SIDE))
_DIRECTIONS = np.abs(np.cos(_ANGLES[..., None] - np.pi * np.arange(8) / 8)) > np.cos(np.pi / 12)
_COARSE, _FINE = (
    _DIRECTIONS & ((low < _FREQUENCIES) & (high > _FREQUENCIES))[..., None]
    for low, high in ((0.05, 0.14), (0.22, 0.38))
)
"""The coarse and the fine frequencies along each of eight directions."""


class Spectrum(NamedTuple):
    """Detail is what lies above 0.1 cycles a pixel."""

    contrast: float
    """The deviation of the detail in the patch that has the most, in levels of 255."""
    finest_share: float
    """The share of the detail's power that lies above 0.3 cycles a pixel. A blur leaves almost none."""
    detail_share: float
    """The detail's share of the power above 0.03 cycles a pixel. It is large in stripes and weaves."""
    smear: float
    """How many times faster the power falls along one direction than across it. Motion makes this large."""
    steepest: float
    """The step between neighbouring pixels that one in a hundred exceeds, in levels of 255."""


def luma_of(patches: Sequence[Patch]) -> np.ndarray:
    """(patch, row, column), in levels of 255."""
    side = loops.moments.SIDE
    regions = (source.guide(source.region(y, y + side, x, x + side)) for source, y, x in patches)
    luma = np.array([region.planes[:side, 0, :side] for region in regions], float)
    return np.asarray(255 * np.nan_to_num(luma, posinf=0, neginf=0))


def measure(patches: Sequence[Patch], noise: float) -> Spectrum:
    """The spectrum of the patches, less that of white noise of that sigma."""
    luma = luma_of(patches)[:, 1 : _SIDE + 1, 1 : _SIDE + 1]
    luma -= np.average(luma, (1, 2), _WINDOW)[:, None, None]
    power = np.square(np.abs(np.fft.rfft2(luma * _WINDOW))) / np.square(_WINDOW).sum() - noise**2
    # The transform of real values holds each frequency and its mirror image once.
    rings = np.maximum(2 * np.einsum("pyx,yxr->pr", power, _RINGS) / _SIDE**2, 1e-9)
    broad, detail, finest = rings.sum(axis=0)
    fine, coarse = (np.einsum("pyx,yxd->d", power, each) / each.sum((0, 1)) for each in (_FINE, _COARSE))
    coarse, fine = coarse.clip(1e-9), fine.clip(len(luma))
    # Across stripes the power falls fast too, but there is more fine detail across them than along them.
    smear = (np.roll(fine, 4) / fine * np.minimum(coarse / np.roll(coarse, 4), 1.5)).max()
    steps = np.hypot(np.diff(luma, axis=1)[:, :, 1:], np.diff(luma, axis=2)[:, 1:])
    steepest = np.percentile(steps, 99)
    return Spectrum(*map(float, (rings[:, 1].max() ** 0.5, finest / detail, detail / broad, smear, steepest)))
