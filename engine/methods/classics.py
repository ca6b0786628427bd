"""Nearest neighbour, and the separable interpolators."""

import math
from collections.abc import Callable

import numpy as np
from pydantic import Field

from engine import geometry, loops
from engine.methods.kernels import Kernel, keys, resampler
from engine.methods.method import Params, Plan, Resize


class BicubicParams(Params):
    alpha: float = Field(
        default=-0.5, ge=-2, le=0, description="The kernel's slope at 1. Lower is sharper and rings more."
    )


def nearest(resize: Resize, _: Params) -> Plan:
    source = resize.source
    rows, columns = source.inside(*(geometry.nearest(axis.positions)[0] for axis in (resize.y, resize.x)))
    pixel_bytes = source.channels * source.dtype.itemsize
    source_bytes = (columns[:, None] * pixel_bytes + np.arange(pixel_bytes)).astype(np.uint32).ravel()
    return Plan(lambda sink: loops.writing.repeat(source.bytes, rows, source_bytes, sink))


def separable(kernel: Kernel) -> Callable[[Resize, Params], Plan]:
    def plan(resize: Resize, params: Params) -> Plan:
        resample = resampler(kernel, resize.y, resize.x)
        margin = math.ceil(kernel.radius)
        return Plan(
            lambda sink: resample(resize.region(sink, margin), sink), params.model_dump(), regions="one pass"
        )

    return plan


def bicubic(resize: Resize, params: BicubicParams) -> Plan:
    return separable(keys(params.alpha))(resize, params)
