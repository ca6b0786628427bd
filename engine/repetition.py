"""Going back to the true pixels of a picture that was enlarged in blocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.sizing import Layout, Size, Window
from engine.source import Source

MOST_REPEATS = 64


@dataclass(frozen=True)
class Repetition:
    """Each true pixel is a block of `times` by `times`. By default, no pixel is repeated."""

    times: int = 1
    origin: tuple[int, int] = (0, 0)
    """The (x, y) at which a block starts. A crop may have cut the blocks at the edges short."""

    def params(self) -> dict[str, Any]:
        """The parameters by which a method is given this repetition."""
        return {"repeated": self.times, "repeat_origin": list(self.origin)} if self.times > 1 else {}

    def _missing(self, width: int, height: int) -> list[tuple[int, int]]:
        """Along x and y, the pixels that the first block and the last one lack."""
        return [
            (-start % self.times, (start - side) % self.times)
            for start, side in zip(self.origin, (width, height), strict=True)
        ]

    def cuts_a_wrapped_block(self, size: Size, edges: str) -> bool:
        """Whether a block is cut at an edge that wraps. The true pixels would then not tile."""
        across, down = map(any, self._missing(*size))
        return (across and edges != "mirror") or (down and edges == "wrap")

    def places(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where those rows and columns of the true pixels start in the picture."""
        x, y = (-start % self.times for start in self.origin)
        return np.maximum(rows * self.times - y, 0), np.maximum(columns * self.times - x, 0)

    def _size(self, width: int, height: int) -> Size:
        across, down = map(sum, self._missing(width, height))
        return (width + across) // self.times, (height + down) // self.times

    def true_pixels(self, source: Source) -> Source:
        if self.times == 1:
            return source
        wide, high = self._size(source.width, source.height)
        rows, columns = self.places(np.arange(high), np.arange(wide))
        return source.like(source.pixels.take(rows, axis=0).take(columns, axis=1))

    def layout(self, layout: Layout) -> tuple[Layout, Window]:
        """How to scale the true pixels, and the part of them that shows the same scene as `layout` does.

        What the edges' blocks lack is rounded to whole pixels of the result, which moves it by half of one
        at most, and not at all at a whole factor.
        """
        missing = self._missing(*layout.source)
        (left, right), (top, bottom) = (
            [round(end * factor) for end in ends]
            for ends, factor in zip(missing, layout.factors, strict=True)
        )
        scaled, shown = (left + layout.scaled[0] + right, top + layout.scaled[1] + bottom), layout.window
        window = Window(shown.top + top, shown.bottom + top, shown.left + left, shown.right + left)
        return Layout(self._size(*layout.source), scaled, layout.size, layout.kept), window
