"""Pixel art: blocks, with the staircases of their outlines made into slopes, in the input's own colours."""

import numpy as np

from engine import geometry, loops
from engine.methods import classics
from engine.methods.method import Params, Plan, Resize
from engine.regions import Cells, Sink


def _cells(axis: geometry.Axis, around: np.ndarray, pixels: np.ndarray) -> Cells:
    positions = axis.positions
    nearest = geometry.nearest(positions)[0]
    return Cells(positions, nearest, np.searchsorted(nearest, around), pixels)


def plan(resize: Resize, _: Params) -> Plan:
    source, margin = resize.source, loops.pixelart.MARGIN
    render_blocks = classics.nearest(resize, Params()).render
    assert render_blocks
    around = [np.arange(-margin, length + margin) for length in (source.height, source.width)]
    rows, columns = map(_cells, (resize.y, resize.x), around, source.inside(*around))

    def render(sink: Sink) -> None:
        render_blocks(sink)
        region = source.region(
            *resize.y.span(sink.top, sink.bottom, margin), *resize.x.span(sink.left, sink.right, margin)
        )
        loops.pixelart.smooth(
            region, loops.pixelart.colour_keys(region.planes), source.bytes, rows, columns, sink
        )

    return Plan(render, regions="one pass")
