"""The neural method: one or two doublings by small networks, then onto the exact grid."""

import math
from dataclasses import replace
from functools import partial
from typing import Literal

from pydantic import Field

from engine.bands import LANES, Sink
from engine.methods import networks, oriented
from engine.methods.codec import Codec, CodecParams
from engine.methods.kernels import regridder
from engine.methods.method import Plan, Resize

_MOST_FOR_ONE_DOUBLING = 2.5


class NeuralParams(CodecParams):
    size: Literal["small", "large"] = Field(
        default="small", description="The large network scores better, and takes about five times as long."
    )
    doublings: oriented.Doublings = None


def plan(resize: Resize, params: NeuralParams) -> Plan:
    if resize.sampling == "point":
        # The networks know only area pixels, and would not keep the samples.
        bank = oriented.plan(resize, oriented.OrientedParams(doublings=params.doublings))
        return replace(bank, method="oriented")
    source, codec = resize.source, params.codec()
    doublings = params.doublings or (1 if resize.factor <= _MOST_FOR_ONE_DOUBLING else 2)
    first, clean = (networks.network(f"{params.size}_{each.harm}", each) for each in (codec, Codec()))
    later = [networks.network("second", Codec())] * (doublings - 1)
    fill = partial(networks.fill, source, [first, *later], [clean, *later])
    used, scale = {"size": params.size, "doublings": doublings, **params.given()}, 2**doublings
    if resize.x.factor == resize.y.factor == scale:
        return Plan(fill, used, bands="network")

    y, x = (replace(axis, source=scale * axis.source) for axis in (resize.y, resize.x))
    resample, radius = regridder(y, x)
    spare = math.ceil(1 / x.factor) * LANES

    def render(sink: Sink) -> None:
        region = *y.span(sink.top, sink.bottom, radius), *x.span(sink.left, sink.right, radius)
        resample(networks.filled(fill, source.channels, *region, spare), sink)

    return Plan(render, used, bands="network")
