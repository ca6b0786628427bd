"""The public entry: check a request, plan it, and render the result band by band."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, cast, get_args

import numpy as np

from engine.bands import Sink, empty_planes
from engine.errors import InputError
from engine.geometry import Axis, Sampling, output_size
from engine.methods import METHODS
from engine.methods.method import Method, Plan, Resize
from engine.source import Source, as_bytes
from engine.threads import deal, thread_count

BAND_SHAPES = {"one pass": (1100, 384), "several": (128, 1024)}
"""A band's most rows and columns in the result. One pass holds only a few rows at a time, and narrow ones
stay in the nearest cache. With several, the whole band is held between them."""


@dataclass(frozen=True)
class Upscaled:
    """An enlarged image, and what really ran."""

    pixels: np.ndarray
    method: str
    """With `auto` resolved."""
    params: dict[str, Any]
    """With fitted values filled in: medians, where they vary by tile."""


def find_method(name: str) -> Method:
    if (method := METHODS.get(str(name).lower())) is None:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return method


def find_sampling(name: str) -> Sampling:
    if (folded := str(name).lower()) not in get_args(Sampling):
        raise InputError(f"The sampling must be area or point, not {name!r}.")
    return cast(Sampling, folded)


def render(resize: Resize, plan: Plan, progress: Callable[[float], None] | None = None) -> np.ndarray:
    source, width, height = resize.source, resize.x.target, resize.y.target
    result = np.empty((height, width, *source.pixels.shape[2:]), source.dtype)
    out = as_bytes(result)

    most_rows, columns = BAND_SHAPES["one pass" if plan.one_pass else "several"]
    down, across = -(-height // most_rows), -(-width // columns)

    def work(index: int, _: int) -> None:
        top, bottom = (height * (index // across + k) // down for k in (0, 1))
        left = index % across * columns
        right = min(left + columns, width)
        row = empty_planes(1, source.channels, right - left)
        plan.render(Sink(row, out, source.dtype.itemsize, top, bottom, left, right))

    deal(work, down * across, 1, resize.threads, progress)
    return result


def upscale_with_report(
    pixels: np.ndarray,
    factor: float = 2,
    *,
    size: tuple[int, int] | None = None,
    method: str = "auto",
    sampling: str = "area",
    params: Mapping[str, Any] | None = None,
    threads: int | None = None,
    example: np.ndarray | None = None,
    progress: Callable[[float], None] | None = None,
) -> Upscaled:
    """Like `upscale`, but also say which method ran, and with which parameters."""
    source, row, grid = Source(pixels), find_method(method), find_sampling(sampling)
    width, height = output_size(source.width, source.height, factor, size)
    parsed = row.parse(params)
    if example is not None and not row.takes_example:
        able = ", ".join(name for name, other in METHODS.items() if other.takes_example)
        raise InputError(f"{row.name} makes no use of an example image. Leave it out, or choose from {able}.")
    resize = Resize(
        source,
        Axis(source.height, height, grid),
        Axis(source.width, width, grid),
        thread_count(threads),
        None if example is None else Source(example, "example"),
    )
    plan = row.plan(resize, parsed)
    return Upscaled(render(resize, plan, progress), plan.method or row.name, plan.params)


def upscale(
    pixels: np.ndarray,
    factor: float = 2,
    *,
    size: tuple[int, int] | None = None,
    method: str = "auto",
    sampling: str = "area",
    params: Mapping[str, Any] | None = None,
    threads: int | None = None,
    example: np.ndarray | None = None,
    progress: Callable[[float], None] | None = None,
) -> np.ndarray:
    """Enlarge an image, keeping its dtype and channels.

    Args:
        pixels: (H, W) or (H, W, 1 to 4) of uint8, uint16 or float32. The last of 2 or 4 channels is alpha,
            not premultiplied. Floats are nominally 0 to 1, and are not clipped.
        factor: From 1 to 16. A side becomes `floor(side * factor + 0.5)`.
        size: The exact (width, height), instead of `factor`.
        method: A name in `METHODS`.
        sampling: `area` for photographs and artwork, `point` for grids of samples.
        params: That method's parameters.
        threads: By default, one for each core. The result does not depend on it.
        example: For the parametric cubics, a large image of a similar scene to fit the kernel to.
        progress: Called with the fraction done, from any of the threads. An exception from it stops the work.

    Raises:
        InputError: If any of these cannot be used.
    """
    return upscale_with_report(
        pixels,
        factor,
        size=size,
        method=method,
        sampling=sampling,
        params=params,
        threads=threads,
        example=example,
        progress=progress,
    ).pixels
