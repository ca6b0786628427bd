"""A decoded image."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from app.images.header import Header

Pixels = NDArray[Any]


@dataclass(frozen=True)
class Picture:
    """Upright frames, each (height, width, channels) with straight alpha, and what travels with them."""

    header: Header
    frames: Sequence[Pixels]
    warnings: tuple[str, ...] = ()
