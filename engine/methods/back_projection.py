"""Back-projection (Irani and Peleg 1991): correcting a result until it reduces to the input.

A round reduces the result by antialiased bicubic, enlarges its difference from the input by bicubic, and adds
that. Each region also computes the margin that its rounds use up, even past the image's edges, so that
regions leave no seam.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from engine import loops
from engine.errors import InputError
from engine.geometry import Axis
from engine.methods.kernels import keys, resampler
from engine.methods.method import Resize
from engine.regions import LANES, Region, Sink, Taps, padded, plane_sink

Render = Callable[[Sink], None]
Rounds = Annotated[
    int,
    Field(
        ge=0,
        le=3,
        description="Rounds of correcting the result so that it reduces to the input. Sharper; try 2.",
    ),
]


def check(rounds: int, sampling: str) -> None:
    if rounds and sampling == "point":
        raise InputError(
            "back_project is for sampling=area: with sampling=point the result already keeps the input's "
            "samples. Leave one of them out."
        )


def used(rounds: int) -> dict[str, int]:
    """The entry for the report's parameters, which is left out when there are no rounds."""
    return {"back_project": rounds} if rounds else {}


def _radius(axis: Axis) -> int:
    """The radius of the reducing kernel, in output pixels. A round reaches twice as far."""
    return math.ceil(2 * axis.factor)


def _reducing_taps(axis: Axis, spare: int) -> tuple[np.ndarray, np.ndarray]:
    """For each input pixel from `-spare` on, the first output pixel that reduces into it, and the weights."""
    radius, back = _radius(axis), Axis(axis.target, axis.source, "area", beyond=spare)
    index, weights = keys().stretched(axis.factor).taps(back, 2 * radius)
    return index + np.int32(axis.beyond - radius + 1), weights


def corrected(resize: Resize, rounds: int, method: Callable[[Resize], Render]) -> Render:
    """The render step that `method` builds for a resize, followed by that many rounds of back-projection."""
    check(rounds, resize.sampling)
    if not rounds:
        return method(resize)
    channels, down, across = resize.source.channels, 2 * _radius(resize.y), padded(2 * _radius(resize.x))
    # On this grid, a sink's own top and left are those of its whole margin.
    y, x = replace(resize.y, beyond=rounds * down), replace(resize.x, beyond=rounds * across)
    wider = replace(resize, y=y, x=x)
    render, enlarge = method(wider), resampler(keys(), y, x)
    spare = max(y.beyond, x.beyond) + 2 * LANES
    grid = Taps.of(*_reducing_taps(y, spare), *_reducing_taps(x, spare))
    spread = grid.spread(2 * _radius(x), aligned=False)

    def input_span(axis: Axis, start: int, stop: int) -> tuple[int, int]:
        """The range of input pixels that bicubic reads for a range of the result, numbered as in `grid`."""
        return math.floor(axis.position(start)) - 1 + spare, math.floor(axis.position(stop - 1)) + 3 + spare

    def correct(sink: Sink) -> None:
        def planes(done: int) -> Sink:
            """A float sink for the sink's rectangle, and what is left of its margin after `done` rounds."""
            top, bottom = sink.top + done * down, sink.bottom + (2 * rounds - done) * down
            left, right = sink.left + done * across, sink.right + (2 * rounds - done) * across
            return plane_sink(top, bottom, left, right, channels)

        render(large := planes(0))
        for done in range(1, rounds + 1):
            before, change = Region(large.rows, large.top, large.left), planes(done)
            error = wider.region(change, 2, 2)
            part = (*input_span(y, change.top, change.bottom), *input_span(x, change.left, change.right))
            numbered = Region(error.planes, error.top + spare, error.left + spare)
            loops.back_projection.subtract_reduced(numbered, before, grid, spread, part)
            enlarge(error, change)
            large = sink if done == rounds else change
            loops.back_projection.add(before, Region(change.rows, change.top, change.left), large)

    return correct
