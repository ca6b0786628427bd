"""What the rest of the package needs of a model's network, whichever runtime runs it."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from engine.sizing import Window

Planes = Callable[[Window], np.ndarray]
"""Gives float32 (row, channel, column), from 0 to 1, for a rectangle of an image."""


class ModelFileError(ValueError):
    """A model's file cannot be used. The message is a clause that gives the cause."""

    def __init__(self, cause: str, remedy: str = "It seems damaged, so download it again.") -> None:
        super().__init__(cause)
        self.remedy = remedy


class Network(Protocol):
    """A network that is ready to run, from any number of threads."""

    scale: int
    channels: int
    """1 or 3, in its input and its result alike."""
    margin: int
    """How many pixels it must be shown around those whose result is wanted."""
    tile: tuple[int, int] | None
    """The rows and columns of the tiles to show it, margins included, if it may see past its margin.

    Without them, a pixel's result is the same in whichever rectangle it is worked out.
    """
    multiple: int
    """Tiles start at multiples of this, as the network may fold blocks of pixels into channels."""

    def run(
        self, pixels: np.ndarray, shown: Window, wanted: Window, advance: Callable[[float], None]
    ) -> Planes:
        """Enlarge the planes of the `shown` rectangle as if they were a whole picture.

        The function that is returned gives any part of `wanted`, `scale` times as large. `advance` is told
        the fraction done.
        """


def grown(window: Window, by: int) -> Window:
    return Window(window.top - by, window.bottom + by, window.left - by, window.right + by)


def overlap(first: Window, second: Window) -> Window:
    top, left = max(first.top, second.top), max(first.left, second.left)
    return Window(top, min(first.bottom, second.bottom), left, min(first.right, second.right))


def moved(window: Window, down: int, across: int) -> Window:
    return Window(window.top + down, window.bottom + down, window.left + across, window.right + across)


def scaled(window: Window, by: int) -> Window:
    return Window(*(side * by for side in window))


def within(window: Window, top: int, left: int) -> tuple[slice, slice]:
    """The rows and the columns of that window, in an array whose first sample is at (`top`, `left`)."""
    return slice(window.top - top, window.bottom - top), slice(window.left - left, window.right - left)


def crop(planes: np.ndarray, window: Window, top: int, left: int) -> np.ndarray:
    """A view of that window of planes whose first sample is at (`top`, `left`)."""
    rows, columns = within(window, top, left)
    return planes[rows, :, columns]
