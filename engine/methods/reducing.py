"""Making an image smaller, which is the same whatever method was chosen to enlarge."""

import math
from collections.abc import Iterator

from engine.methods.kernels import LANCZOS, resampler
from engine.methods.method import Plan, Resize
from engine.sizing import Layout, Size

_MOST_AT_ONCE = 8
"""The kernel widens with the reduction, and with it the part of the input that one region holds as floats."""
_LEAST_LEFT = 3
"""An earlier step leaves this much to the last, so that its own blur does not show."""


def plan(resize: Resize) -> Plan:
    """Lanczos, widened so that it averages. Neither direction may grow."""
    down, across = (LANCZOS.stretched(1 / axis.factor) for axis in (resize.y, resize.x))
    resample = resampler(down, resize.y, resize.x, x_kernel=across)
    margin, vectors = math.ceil(max(down.radius, across.radius)), math.ceil(1 / resize.x.factor)
    return Plan(lambda sink: resample(resize.region(sink, margin, vectors), sink), regions="one pass")


def earlier_steps(layout: Layout) -> Iterator[Size]:
    """The sizes to reduce to first, so that one step is left: a modest reduction, or an enlargement."""
    size = layout.source
    least = min(size[0], layout.scaled[0]), min(size[1], layout.scaled[1])
    while size[0] > _MOST_AT_ONCE * least[0] or size[1] > _MOST_AT_ONCE * least[1]:
        size = _towards(size[0], least[0]), _towards(size[1], least[1])
        yield size
    if layout.grows and size != least:
        yield least


def _towards(side: int, goal: int) -> int:
    return min(side, max(-(-side // _MOST_AT_ONCE), _LEAST_LEFT * goal))
