"""A TIFF's bands of data. Each is enlarged as an image of its own, so that none leaks into another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app import images
from app.images.samples import join_alpha, split_alpha
from app.images.strips import Strips
from engine.driver import Enlargement


def leading_frames(picture: images.Picture) -> list[np.ndarray]:
    """The frames that lead the enlargement. Of a TIFF whose colours are bands, that is the first band."""
    if not picture.header.colours_are_bands:
        return list(picture.frames)
    colour, alpha = split_alpha(picture.frames[0])
    return [join_alpha(colour[..., :1], alpha)]


def other_bands(picture: images.Picture, alpha_is_data: bool) -> list[np.ndarray]:
    """Each band that is not in `leading_frames`, as an image of its own."""
    colour, alpha = split_alpha(picture.frames[0])
    planes = [*np.moveaxis(colour[..., 1:], 2, 0)] if picture.header.colours_are_bands else []
    if picture.bands is not None:
        planes += [*np.moveaxis(picture.bands, 2, 0)]
    # Each band is given the alpha, so that what is transparent does not bleed into it.
    return [np.dstack([plane] if alpha_is_data else [plane, alpha]) for plane in planes]


def with_other_bands(frame: Strips, header: images.Header, others: Sequence[Enlargement]) -> Strips:
    """Join the enlarged first frame and `other_bands`: the colour, then any alpha, then the further bands."""
    if not others:
        return frame
    colours = header.channels - header.has_alpha
    leading = 1 if header.colours_are_bands else colours
    before_alpha = colours - leading

    def make(top: int, bottom: int, threads: int) -> np.ndarray:
        first = frame.make(top, bottom, threads)
        made = [other.rows(top, bottom, threads)[..., :1] for other in others]
        return np.dstack(
            [first[..., :leading], *made[:before_alpha], first[..., leading:], *made[before_alpha:]]
        )

    return replace(frame, shape=(*frame.shape[:2], frame.shape[2] + len(others)), make=make)
