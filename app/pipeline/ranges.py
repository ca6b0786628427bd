"""Puts an input and its reference on one scale, and chooses the range over which they are scored.

The two show one scene, so the right mapping between their numbers is the one that makes them alike.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from app.errors import Problem
from app.images.levels import UNIT, Levels, Range
from app.images.samples import LUMA, split_alpha
from engine.metrics.scores import black_for
from engine.sizing import Layout

_SAMPLE = 1 << 14
_ALIKE, _ALIKE_IN_ONE_TYPE = 0.1, 1 / 3
"""How far apart two pictures' levels may be, as a share of their size."""


class RangeMapping(NamedTuple):
    """A range of the input's numbers, and the range of the reference's that means the same."""

    source: Range
    reference: Range

    def translate(self, numbers: np.ndarray) -> np.ndarray:
        """Convert the reference's numbers to the input's."""
        return self.reference.convert(numbers, self.source)


_SAME_NUMBERS = RangeMapping(UNIT, UNIT)


def match(
    source: Levels, reference: Levels, layout: Layout, data_range: float | None, warnings: list[str]
) -> RangeMapping:
    """Find the mapping that makes the reference like the input. Raises `Problem` if there is none."""
    a, b = _paired_lumas(source, reference, layout)
    factor, one_type = max(*layout.factors, 1), source.type_range == reference.type_range
    by_type = RangeMapping(source.type_range, reference.type_range)
    units = [each.scale_and_offset for each in (source, reference)]
    if units[0] != units[1] and units[0][0] and units[1][0]:
        # The numbers that stand for 0 and 1 of whatever was measured.
        measured = RangeMapping(*(Range(-offset / scale, (1 - offset) / scale) for scale, offset in units))
        if _gap(a, measured.translate(b), factor) <= _ALIKE:
            return measured
    both_fill = source.fills_type and reference.fills_type
    if both_fill and (one_type or _gap(a, by_type.translate(b), factor) <= _ALIKE):
        return _warn_if_levels_differ(a, b, by_type, factor, warnings)

    pairs = product(source.likely_ranges(data_range), reference.likely_ranges(data_range))
    mappings = [_SAME_NUMBERS, *(RangeMapping(*pair) for pair in pairs if pair[0] != pair[1])]
    if alike := [each for each in mappings if _gap(a, each.translate(b), factor) <= _ALIKE]:
        best = min(alike, key=lambda each: float(np.square(a - each.translate(b)).sum()))
        if best not in (by_type, _SAME_NUMBERS):
            warnings.append(f"The reference's {best.reference} was taken for the input's {best.source}.")
        return best
    if both_fill or (one_type and _gap(a, b, factor) <= _ALIKE_IN_ONE_TYPE):
        return _warn_if_levels_differ(a, b, by_type, factor, warnings)
    raise Problem(
        422,
        "incomparable_reference",
        f"The input's values run from {source.value_range}, and the reference's from "
        f"{reference.value_range}, so they are on different scales. Save both on one scale, or give the "
        "deeper one's peak as data_range.",
    )


def scored_range(
    source: Levels, reference: Levels, mapping: RangeMapping, data_range: float | None, warnings: list[str]
) -> Range:
    """Choose the range from black to white over which scores are taken, in the input's numbers."""
    same_numbers = mapping.source == mapping.reference
    as_pictures = not same_numbers and all(
        read in each.likely_ranges(data_range)
        for read, each in zip(mapping, (source, reference), strict=True)
    )
    if as_pictures and data_range in (None, mapping.source.width, mapping.reference.width):
        return mapping.source
    if not data_range:
        for each in (source, reference) if same_numbers else (source,):
            if not each.is_wide and each.fills_type:
                return each.type_range
        if not source.is_wide and source.type_range == reference.type_range:
            warn_of_unused_range(reference, warnings)
            return source.type_range
    values = Range(*sorted(mapping.translate(np.array(reference.value_range)).tolist()))
    if data_range:
        black = black_for(*values, data_range)
        return Range(black, black + data_range)
    spread = Range(values.black, values.black + max(values.width, 1))
    found = (same_numbers and reference.picture_range) or spread
    if found not in (UNIT, reference.type_range):
        warnings.append(
            f"Scores were taken over the range {found}, as the reference suggests. Set data_range to choose."
        )
    return found


def warn_of_unused_range(levels: Levels, warnings: list[str]) -> None:
    if not (levels.is_wide or levels.fills_type):
        warnings.append(
            f"Scores were taken over the type's whole range, {levels.type_range}, which flatters values "
            f"that only run from {levels.value_range}. Set data_range to their true peak, "
            "such as 4095 for 12 bits."
        )


def _warn_if_levels_differ(
    a: np.ndarray, b: np.ndarray, mapping: RangeMapping, factor: float, warnings: list[str]
) -> RangeMapping:
    if _gap(a, b := mapping.translate(b), factor) > _ALIKE:
        warnings.append(
            f"The reference's mean level is {b.mean():.4g} and the input's is {a.mean():.4g}, which lowers "
            "the scores. Check that they are the same picture, in the same colour space."
        )
    return mapping


def _paired_lumas(source: Levels, reference: Levels, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """Sample the lumas of the input and the reference, at places where neither has a hole."""
    (width, height), (across, down) = layout.size, layout.factors
    # At random, as a regular grid would beat against a regular pattern.
    count = width * height
    chosen = np.random.default_rng(0).integers(count, size=_SAMPLE) if count > _SAMPLE else np.arange(count)
    y, x = np.divmod(chosen, width)
    source_y = ((y + layout.window.top + 0.5) / down).astype(int)
    source_x = ((x + layout.window.left + 0.5) / across).astype(int)
    lumas = []
    for levels, places in ((source, (source_y, source_x)), (reference, (y, x))):
        colour = split_alpha(levels.frame[places][None])[0]
        values = levels.as_stored(np.where(np.isfinite(colour), colour, colour.dtype.type(0))[0])
        luma = values @ LUMA if values.shape[1] == 3 else values[:, 0]
        lumas.append(np.where(np.isfinite(colour[0]).all(axis=1), luma, np.nan))
    both = np.isfinite(lumas).all(axis=0)
    return lumas[0][both], lumas[1][both]


def _gap(a: np.ndarray, b: np.ndarray, factor: float) -> float:
    """Measure how far the input's lumas are from the reference's, by statistics that resizing keeps."""
    size_a, size_b = (float(np.abs(each).mean()) if each.size else 0 for each in (a, b))
    if not size_a + size_b:
        return 0
    chance = 4 * float(np.std(a - b)) / math.sqrt(a.size)
    # If the mean is near zero only magnitudes differ, and reducing an image averages its noise away.
    gap = max(abs(float(a.mean() - b.mean())), size_a - 1.5 * size_b, size_b - 2 * factor * size_a)
    return (gap - chance) / max(size_a, size_b)
