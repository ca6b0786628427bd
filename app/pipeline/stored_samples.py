"""Keeps the numbers that a file stores, such as palette indices, and not only the colours that they show."""

from dataclasses import replace

import numpy as np

from app import images
from app.images.indexed import Indexed
from app.images.output_image import NewFrames
from app.images.strips import Strips
from app.pipeline import catalogue
from app.pipeline.planning import TaskPlan
from engine.driver import Enlargement


def keep(
    plan: TaskPlan,
    picture: images.Picture,
    frames: list[Strips],
    enlargement: Enlargement,
    warnings: list[str],
) -> NewFrames:
    """Turn frames that have no new colour into the input's own samples or indices, if the format has room."""
    row = plan.output.row
    if picture.stored is not None and enlargement.repeats_pixels and row.tiff_tags:
        return NewFrames(
            [_repeat_stored_samples(frames[0], picture.stored, enlargement)], plan.placement, as_stored=True
        )
    indexed = picture.read_indices and picture.read_indices()
    if indexed and indexed.fits(row):
        frames = [
            _as_indices(indexed, *pair, enlargement) for pair in zip(frames, indexed.frames, strict=True)
        ]
        return NewFrames(frames, plan.placement, indexed.palette)
    has_palette = (
        not indexed.palette.is_grey if indexed else picture.storage and picture.storage.colour_map is not None
    )
    # A caller who asks for `nearest` may have a mask of labels. In a sprite, only the colours matter.
    if has_palette and catalogue.current().find(plan.options.method).repeats_pixels:
        remedy = "TIFF" if picture.storage else "PNG"
        warnings.append(
            f"{row.label} cannot hold this palette, so the result has colours, not indices. "
            f"{remedy} keeps it."
        )
    return NewFrames(frames, plan.placement)


def _repeat_stored_samples(frame: Strips, stored: np.ndarray, enlargement: Enlargement) -> Strips:
    def make(top: int, bottom: int, threads: int) -> np.ndarray:
        frame.make(top, bottom, threads)  # For the progress and any score.
        return enlargement.nearest(stored, top, bottom)

    return Strips((*frame.shape[:2], stored.shape[2]), stored.dtype, make, frame.rows)


def _as_indices(indexed: Indexed, frame: Strips, source: np.ndarray, enlargement: Enlargement) -> Strips:
    def make(top: int, bottom: int, threads: int) -> np.ndarray:
        return indexed.indices_of(frame.make(top, bottom, threads), enlargement.nearest(source, top, bottom))

    return replace(frame, make=make)
