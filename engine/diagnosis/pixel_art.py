"""Whether a picture was drawn pixel by pixel, so that its colours are to be kept and not mixed.

A small palette is no evidence, as a palette photograph and a grey screenshot have one too. The edges decide.
"""

from collections.abc import Iterable

import numpy as np

from engine import loops
from engine.diagnosis.edge_statistics import EdgeStatistics, as_rgba, colour_codes
from engine.source import Source

_TILE, _TILES = 32, 16
_PROBES = 40
"""The number of pixels along each side that the quick test samples, and of rows searched for edges."""
_MOST_COLOURS = 3000
"""The most colours that the sampled tiles may have. A sheet of many sprites has a palette for each."""
_LARGEST_CODE = 200
"""The largest side of a QR code, with its quiet zone. A code of very regular data looks like a dither."""
_FAINT, _SLIGHT = 6, 16
"""Distances between colours. No artist picks two as close as _FAINT, and few as close as _SLIGHT."""


def is_pixel_art(frames: Iterable[Source]) -> bool:
    """Whether most of the frames that have edges are pixel art.

    Sprites, tiles, pixel fonts, barcodes and 1-bit scans all count.
    """
    verdicts = [_verdict(frame) for frame in frames]
    return verdicts.count(True) > verdicts.count(False)


def _verdict(source: Source) -> bool | None:
    """Whether one frame is pixel art, or None if it is blank. Only a sample of bounded size is examined."""
    pixels = np.atleast_3d(source.pixels)
    if source.dtype == np.float32 or _is_continuous(pixels):
        return False
    tiles, busy = _sample(pixels)
    if source.dtype == np.uint16 and (tiles % 257).any():
        # These are true 16-bit values, and not 8-bit colours that were saved with 16 bits.
        return False
    edges, area = EdgeStatistics(colour_codes(tiles)), source.height * source.width
    if not edges.steps:
        return None
    if edges.colours > _MOST_COLOURS:
        return False
    if edges.colours == 2:
        dithered = area > 64**2 and busy > 0.6 and (edges.specks > 0.02 or edges.reversals > 0.58)
        square = source.height == source.width <= _LARGEST_CODE
        return not dithered or (square and has_matrix_code(source))
    if edges.under(_FAINT) > 0.3:
        # Many faint steps mean shading, unless clean areas of nearly one colour lie next to real edges.
        return edges.under(_SLIGHT) < 0.6 and edges.ramps < 0.01 and edges.specks < 0.01
    if _has_soft_silhouette(edges) or _has_antialiased_colours(edges):
        return False
    if edges.hard_silhouette >= 0.5 and _is_sprite(edges, area):
        return True
    if _is_old_screenshot(edges, area):
        return False
    return _has_drawn_edges(edges, area) or _is_texture_tile(edges, area)


def _has_soft_silhouette(edges: EdgeStatistics) -> bool:
    """Whether alpha has many levels, as antialiasing gives.

    A sprite has at most a translucent shadow or two.
    """
    partial = edges.alphas[(edges.alphas > 0) & (edges.alphas < 255)]
    many = len(np.unique(partial)) > 3 and edges.hard_silhouette < 0.9
    return many and (edges.hard_silhouette < 0.6 or len(partial) > 0.3 * edges.colours)


def _has_antialiased_colours(edges: EdgeStatistics) -> bool:
    """Whether most colours are rare, and are mixtures of two of the commonest, as along a logo's edges.

    Black and white count as common, as the picture may have been cut out from either.
    """
    codes, counts = np.unique(edges.tiles[edges.tiles != 0], return_counts=True)
    order = np.argsort(-counts, kind="stable")
    colours, shares = as_rgba(codes[order])[:, :3].astype(float), counts[order] / counts.sum()
    common = min(np.count_nonzero(shares > 0.04), 8)
    if len(rare := colours[common:]) < 8 or shares[common:].sum() > 0.6:
        return False
    ends = np.vstack([colours[:common], [0, 0, 0], [255, 255, 255]])
    first, second = (ends[index][:, None] for index in np.triu_indices(len(ends), 1))
    line = second - first
    along = (((rare - first) * line).sum(axis=2) / np.maximum(np.square(line).sum(axis=2), 1)).clip(0, 1)
    mixtures = np.square(first + along[..., None] * line - rare).sum(axis=2).min(axis=0) < 3**2
    return bool(mixtures.sum() >= 8 and mixtures.mean() > 0.6)


def _is_sprite(edges: EdgeStatistics, area: int) -> bool:
    """Whether a shape with hard-edged alpha is a sprite, and not a smoothly shaded GIF icon or sticker."""
    if edges.colours <= 32 and area <= 128**2 and edges.under(_FAINT) < 0.1:
        return True
    return (
        edges.under(_SLIGHT) < 0.2 and edges.specks < 0.4 and edges.jumps > (0.15 if area <= 64**2 else 0.3)
    )


def _is_old_screenshot(edges: EdgeStatistics, area: int) -> bool:
    """Whether it is a screenshot from before text was antialiased.

    Such a one is mostly small print, or has a good deal of it among grey windows.
    """
    if area < 160**2 or edges.colours <= 4 or not edges.alphas.all():
        return False
    red, green, blue, _ = np.moveaxis(as_rgba(edges.tiles), -1, 0)
    return edges.strokes > (0.18 if np.mean((red == green) & (green == blue)) > 0.75 else 0.45)


def _has_drawn_edges(edges: EdgeStatistics, area: int) -> bool:
    """Whether clean areas meet with no colours between.

    The more specks and ramps, the more jumps it takes.
    """
    if edges.specks < 0.01 and edges.ramps < 0.05:
        return True
    if area <= _TILE**2 and edges.colours <= 12 and edges.ramps < 0.05:
        return True
    limits = [(0.015, 0.35, 0.33), (0.2, 0.12, 0.52)]
    if edges.colours > 10:
        # With fewer colours, a photograph too falls into clean areas.
        limits.append((0.03, 0.055, 0.22))
    return edges.under(_SLIGHT) < 0.12 and any(
        edges.specks < specks and edges.ramps < ramps and edges.jumps > jumps
        for specks, ramps, jumps in limits
    )


def _is_texture_tile(edges: EdgeStatistics, area: int) -> bool:
    """Whether it is a game's tile of grass or stone: tiny, in few colours, and rough up to its border.

    An icon would have a plain background there.
    """
    if area > _TILE**2 or edges.colours > min(24, area // 8) or edges.reversals < 0.15:
        return False
    tile = edges.tiles[0]
    border = np.concatenate([tile[0], tile[-1], tile[:, 0], tile[:, -1]])
    return bool(np.mean(border[1:] != border[:-1]) > 0.35)


def has_matrix_code(source: Source) -> bool:
    """Whether pixel art may hold a QR code with one-pixel modules, which would not scan once smoothed."""
    return loops.barcodes.has_matrix_code(source.bytes, source.channels * source.dtype.itemsize)


def _is_continuous(pixels: np.ndarray) -> bool:
    """A quick test that catches most photographs: few colours recur, or many neighbours barely differ."""
    height, width, _ = pixels.shape
    rows, step = pixels[:: -(-height // _PROBES)], -(-width // _PROBES)
    left, right = (colour_codes(part) for part in (rows[:, :-1:step], rows[:, 1::step]))
    steps = np.abs(as_rgba(left).astype(np.int16) - as_rgba(right))[left != right]
    faint, colours = np.count_nonzero(steps.max(axis=1) <= 3), len(np.unique(left))
    return bool(colours > max(0.8 * left.size, 256) or (colours > 2 and faint > max(0.3 * len(steps), 64)))


def _sample(pixels: np.ndarray) -> tuple[np.ndarray, float]:
    """Tiles that contain edges, or a small image whole, and the share of the image that has edges."""
    height, width, _ = pixels.shape
    high, wide = min(height, _TILE), min(width, _TILE)
    stride = -(-height // _PROBES)
    # A small mark on an empty page may lie between the first rows that are tried.
    for first in np.roll(np.arange(stride), -(stride // 2)):
        codes = colour_codes(pixels[first::stride])
        rows, columns = np.nonzero(codes != np.roll(codes, 1, axis=1))
        if len(rows):
            break
    busy = len(np.unique(rows * width + columns // 16)) / (len(codes) * -(-width // 16))
    if height * width <= _TILES * _TILE**2:
        return pixels[None], busy
    rows = first + rows * stride
    if not len(rows):
        # Each row has one colour.
        codes = colour_codes(pixels[:, 0])
        rows = np.append(np.flatnonzero(codes[1:] != codes[:-1]), 0)
        columns = np.zeros_like(rows)
    picks = (2 * np.arange(_TILES) + 1) * len(rows) // (2 * _TILES)
    tops, lefts = (
        np.clip(rows[picks] - high // 2, 0, height - high),
        np.clip(columns[picks] - wide // 2, 0, width - wide),
    )
    return np.stack([pixels[y : y + high, x : x + wide] for y, x in zip(tops, lefts, strict=True)]), busy
