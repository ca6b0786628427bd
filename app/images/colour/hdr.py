"""Shows HDR stills (ITU-R BT.2100) in sRGB, and sRGB colours in HDR."""

import numpy as np

from app.images.colour.icc import Chromaticities
from app.images.samples import Pixels, full_scale, rounded

PQ, HLG = 16, 18

_WHITE_NITS = 203  # Diffuse white, by ITU-R BT.2408.
_KNEE = 0.5


def tone_map(values: Pixels, transfer: int, source: Chromaticities, target: Chromaticities) -> Pixels:
    """Light up to half of diffuse white is kept; the rest is rolled off towards white, keeping its hue."""
    signal = np.linspace(0, 1, int(full_scale(values)) + 1)
    light = (_pq_nits(signal) if transfer == PQ else _hlg_scene(signal)).astype(np.float32)[values]
    grey = light.shape[2] == 1
    to_xyz = _to_xyz(source)
    if transfer == HLG:
        # The reference display has a peak of 1000 nits and a system gamma of 1.2.
        light *= 1000 * (light if grey else _mixed(light, to_xyz[1:2])) ** 0.2
    light /= _WHITE_NITS
    if not grey:
        light = _mixed(light, np.linalg.solve(_to_xyz(target), to_xyz)).clip(0)
    peak = np.maximum(light.max(axis=2, keepdims=True), _KNEE)
    excess = (peak - _KNEE) / (1 - _KNEE)
    light *= (_KNEE + (1 - _KNEE) * excess / (1 + excess)) / peak
    encoded = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    return rounded(encoded * full_scale(values), values.dtype)


def from_standard_range(
    values: Pixels, transfer: int, source: Chromaticities, target: Chromaticities
) -> Pixels:
    """Convert RGB with the sRGB curve to an HDR signal, with its white at diffuse white and not the peak."""
    encoded = values / full_scale(values)
    light = np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)
    to_xyz = _to_xyz(target)
    light = _mixed(light, np.linalg.solve(to_xyz, _to_xyz(source))).clip(0) * _WHITE_NITS
    if transfer == HLG:
        light = light / 1000 * (_mixed(light, to_xyz[1:2]).clip(1e-9) / 1000) ** (-0.2 / 1.2)
    signal = np.linspace(0, 1, int(full_scale(values)) + 1)
    levels = _pq_nits(signal) if transfer == PQ else _hlg_scene(signal)
    found: Pixels = np.searchsorted(levels, light).clip(max=len(levels) - 1).astype(values.dtype)
    return found


def _pq_nits(signal: Pixels) -> Pixels:
    root = signal ** (32 / 2523)
    nits: Pixels = 10_000 * (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (
        8192 / 1305
    )
    return nits


def _hlg_scene(signal: Pixels) -> Pixels:
    return np.where(
        signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
    )


def _to_xyz(points: Chromaticities) -> Pixels:
    x, y = np.array(points[0::2]), np.array(points[1::2])
    xyz = np.stack([x, y, 1 - x - y]) / y
    matrix: Pixels = xyz[:, 1:] * np.linalg.solve(xyz[:, 1:], xyz[:, 0])
    return matrix


def _mixed(light: Pixels, matrix: Pixels) -> Pixels:
    mixed: Pixels = np.einsum("hwc,kc->hwk", light, matrix.astype(np.float32))
    return mixed
