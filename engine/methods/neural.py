"""The neural method: small networks enlarge by 2, 3 or 4, and the result is put onto the exact grid."""

import math
from dataclasses import replace
from functools import partial
from typing import Literal, Self

from pydantic import Field

from engine.methods import classics, networks, oriented
from engine.methods.degradation import Degradation, DegradationParams
from engine.methods.kernels import regridder
from engine.methods.method import Params, Plan, RepeatParams, Resize
from engine.methods.restorer import Restorer
from engine.regions import LANES, Layers, Sink

_MOST_FOR_ONE_DOUBLING, _MOST_FOR_3X = 2.5, 3.4


class NeuralParams(RepeatParams, DegradationParams):
    size: Literal["small", "large"] = Field(
        default="small", description="The large network scores better, and takes about five times as long."
    )
    doublings: oriented.Doublings = Field(
        default=None,
        description="1 enlarges by 2 before resampling, and 2 by 3 or 4. By default, as the factor needs.",
    )

    def for_alpha(self) -> Self:
        """Alpha is not restored, because codecs store it losslessly."""
        return type(self)(size=self.size, doublings=self.doublings)

    def after_restoring(self) -> Self:
        return type(self)(size=self.size)


def _steps(size: str, degradation: Degradation, scale: int) -> list[Layers | networks.Step]:
    """The networks to run in turn. Small ones exist for 3x and 4x; otherwise 4x takes two doublings."""
    kind = degradation.network
    if size == "small" and kind != "restoring" and scale > 2:
        return [networks.network(f"small_{'clean' if kind == 'clean' else 'lossy'}_{scale}x", degradation)]
    restores = degradation.needs_restoring
    return [
        Restorer.of(size, degradation) if restores else networks.network(f"{size}_{kind}", degradation),
        *[networks.network("second", Degradation())] * (scale > 2),
    ]


def plan(resize: Resize, params: NeuralParams) -> Plan:
    source, degradation = resize.source, params.degradation()
    doublings = params.doublings or (1 if resize.factor <= _MOST_FOR_ONE_DOUBLING else 2)
    scale = 2 if doublings == 1 else 3 if max(resize.x.factor, resize.y.factor) <= _MOST_FOR_3X else 4
    colour = _steps(params.size, degradation, scale)
    scale = networks.scale_of(colour)
    fill = partial(networks.fill, source, colour, _steps(params.size, Degradation(), scale))
    used = {"size": params.size, "doublings": doublings, **params.given(), **params.restoring()}
    if resize.x.factor == resize.y.factor == 1 and degradation == Degradation():
        return replace(classics.nearest(resize, Params()), params=used)
    if resize.x.factor == resize.y.factor == scale:
        return Plan(fill, used, regions="network")

    y, x = (replace(axis, source=scale * axis.source) for axis in (resize.y, resize.x))
    resample, radius = regridder(y, x)
    spare = math.ceil(1 / x.factor) * LANES

    def render(sink: Sink) -> None:
        bounds = *y.span(sink.top, sink.bottom, radius), *x.span(sink.left, sink.right, radius)
        resample(networks.render_region(fill, source.channels, *bounds, spare), sink)

    return Plan(render, used, regions="network")
