"""Following the outlines between the colours of pixel art, to find which corners are steps of a slope.

An outline runs between pixels, in straight runs. Where it turns left and right alternately, and every other
run is one pixel long, it is a staircase, and stands for the line through the middles of its runs.

Pixels are given as `keys`, a flat array of hashes of their colours. A direction is an offset in that array.
"""

import numpy as np

from engine.loops.compiler import inline

LONGEST_RUN = 8
"""A longer run is taken for a straight edge."""


@inline
def key(keys: np.ndarray, at: int) -> int:
    # An unsigned index spares numba's test for one that counts from the end.
    return int(keys[np.uint64(at)])


@inline
def _is_dither(keys: np.ndarray, at: int, along: int, across: int) -> bool:
    """Whether the 2x2 checker at `at` goes on for four pixels. The tip of a V or an X has three at most."""
    length = 2
    for start, step in ((at + along, along), (at, -along)):
        for k in range(2):
            last = start + k * step
            if (key(keys, last + step) != key(keys, last + across)) | (
                key(keys, last + step + across) != key(keys, last)
            ):
                break
            length += 1
    return length >= 4


@inline
def is_pattern(keys: np.ndarray, at: int, stride: int) -> bool:
    """Whether the 3x3 pixels about `at` recur four pixels off in two directions, as in an ordered dither."""
    found = 0
    for shift in (-4, 4, -4 * stride, 4 * stride):
        same = True
        for start in (at, at - stride, at + stride):
            for near in range(start - 1, start + 2):
                same &= key(keys, near) == key(keys, near + shift)
            if not same:
                break
        found += same
    return found >= 2


@inline
def _is_solid(keys: np.ndarray, at: int, along: int, across: int) -> bool:
    own = key(keys, at)
    return (
        (key(keys, at + along) == own)
        & (key(keys, at + across) == own)
        & (key(keys, at + along + across) == own)
    )


@inline
def line_diagonal(keys: np.ndarray, at: int, along: int, across: int) -> int:
    """Which diagonal of the 2x2 pixels from `at` is a thin line: 1 for its own, -1 for the other, or 0."""
    own, other = key(keys, at), key(keys, at + along)
    lead = int(own == key(keys, at + along + across)) - int(other == key(keys, at + across))
    if lead == 0:
        if other != key(keys, at + across):
            return 0
        # Both diagonals could be. A line is the rarer colour, and its background the commoner.
        corner, stride = at + min(along, 0) + min(across, 0), max(abs(along), abs(across))
        for i in range(-1, 3):
            for j in range(-1, 3):
                near = key(keys, corner + i * stride + j)
                lead += int(near == other) - int(near == own)
        if lead == 0 or _is_dither(keys, at, along, across) or _is_dither(keys, at, across, along):
            return 0
    if lead < 0:
        at, along = at + along, -along
    # Two blocks that touch at a corner are no line.
    if _is_solid(keys, at, -along, -across) & _is_solid(keys, at + along + across, along, across):
        return 0
    return 1 if lead > 0 else -1


@inline
def _follow(keys: np.ndarray, at: int, along: int, out: int, colour: int, within: bool) -> tuple[int, ...]:
    """The next three runs of the outline of `colour`, and how many of them end as a staircase's would.

    It starts between `at` and `at + out`. `within` says whether `at` has that colour. A run past the
    staircase's end has the length 0.
    """
    first = second = third = steps = 0
    for run in range(3):
        length, turn = 1, 0
        while True:
            ahead = (key(keys, at + along) == colour) == within
            beyond = (key(keys, at + along + out) == colour) == within
            if beyond or not ahead:
                turn = line_diagonal(keys, at, along, out) if beyond != ahead else 1 if ahead else -1
                break
            # Of the later runs, it mostly matters only whether they are one pixel long.
            if length == (2 if run == 2 or first > 1 else LONGEST_RUN):
                break
            at, length = at + along, length + 1
        if run == 0:
            first = length
        elif run == 1:
            second = length
        else:
            third = length
        if turn != (-1 if run == 1 else 1):
            break
        steps += 1
        if turn > 0:
            at, along, out = at + along + out, out, -along
        else:
            along, out = -out, along
    return first, second, third, steps


@inline
def _risers(runs: tuple[int, ...]) -> tuple[bool, bool, bool]:
    """Which of three runs are one pixel long, with the staircase going on at both ends."""
    steps = runs[3]
    return (runs[0] == 1) & (steps > 0), (runs[1] == 1) & (steps > 1), (runs[2] == 1) & (steps > 2)


@inline
def cut(keys: np.ndarray, at: int, dx: int, dy: int) -> tuple[int, int]:
    """The width and height, in half pixels, of the triangle to cut off a pixel's corner; 0 to keep it.

    The corner is that towards `dx` and `dy`, and neither neighbour there has the pixel's colour.
    """
    own, side, below = key(keys, at), key(keys, at + dx), key(keys, at + dy)
    opposite, one_colour = key(keys, at + dx + dy), side == below
    line = one_colour & (opposite != side)
    if (line and line_diagonal(keys, at, dx, dy) >= 0) or (not one_colour and opposite == own):
        return 0, 0

    # Shading may change along one side of an outline, so follow the side that has one colour.
    colour = side if one_colour else own
    wide = _follow(keys, at, -dx, dy, colour, not one_colour)
    high = _follow(keys, at, -dy, dx, colour, not one_colour)
    if not one_colour and min(wide[3], high[3]) == 0:
        return 0, 0
    if wide[3] + high[3] == 2 and max(wide[0], wide[1], wide[2], high[0], high[1], high[2]) == 1:
        # Between two tips of one pixel: a small cross, or two dots that touch.
        return 0, 0

    # One step alone is a notch or a serif. It takes a second, near it, to make a slope.
    x1, x2, x3 = _risers(wide)
    y1, y2, y3 = _risers(high)
    if not ((y1 & (x1 | x2 | y2 | y3)) | (x1 & (y2 | x2 | x3))):
        # A step two pixels high, in the middle of a slope, would stand out as a thorn.
        return (1, 1) if line | (x2 & y2 & (min(wide[0], high[0]) == 2)) else (0, 0)
    # A slope bends little at one step, however long the straight edge that it runs into.
    width, height = min(wide[0], max(2 * high[1], 1)), min(high[0], max(2 * wide[1], 1))
    if not one_colour and opposite == (below if width > height else side):
        # That neighbour's own edge runs straight on, and would get a dent.
        return 1, 1
    return width, height
