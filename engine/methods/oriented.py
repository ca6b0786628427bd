"""The oriented bank: one or two doublings with filters picked per pixel, then onto the exact grid."""

from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field

from engine import loops
from engine.methods import banks
from engine.methods.kernels import regridder
from engine.methods.method import Plan, RepeatParams, Resize
from engine.regions import Region, Sink

_MOST_FOR_ONE_DOUBLING = 3.2
"""Up to this factor, a second doubling would triple the time for about a fifth of a dB. A third never scores
better, and terraces smooth shading."""

Doublings = Annotated[
    int | None,
    Field(ge=1, le=2, description="How often to double before resampling. By default, as the factor needs."),
]


class OrientedParams(RepeatParams):
    jpeg_quality: int | None = Field(
        default=None,
        ge=1,
        le=100,
        description="Clean up JPEG marks of this quality; 100 for none. By default, read from the file.",
    )
    doublings: Doublings = None

    def for_alpha(self) -> Self:
        """Alpha is not cleaned up, because codecs store it losslessly."""
        return type(self)(doublings=self.doublings)


def plan(resize: Resize, params: OrientedParams) -> Plan:
    source, sampling = resize.source, resize.sampling
    # Point samples are kept as they are, whatever they went through.
    quality = params.jpeg_quality if params.jpeg_quality and sampling == "area" else 100
    doublings = params.doublings or (1 if resize.factor <= _MOST_FOR_ONE_DOUBLING else 2)
    steps = [banks.first_bank(sampling, quality), banks.second_bank(sampling)][:doublings]
    explicit_quality = sampling == "area" and "jpeg_quality" in params.model_fields_set
    used = {"doublings": doublings} | ({"jpeg_quality": quality} if explicit_quality else {})
    scale, reach = 2**doublings, loops.classes.REACH
    margin = 2 * reach * (1 - 1 / scale) + 0.5

    def doubled(region: Region, count: int) -> Region:
        for bank in steps[:count]:
            region = bank.double(region, source)
        return region

    if resize.x.factor == resize.y.factor == scale:

        def render(sink: Sink) -> None:
            steps[-1].double_into(
                doubled(resize.region(sink, margin, 2 + doublings), doublings - 1), source, sink
            )

        return Plan(render, used)

    resample, radius = regridder(
        *(replace(axis, source=scale * axis.source) for axis in (resize.y, resize.x))
    )
    margin += radius / scale
    return Plan(
        lambda sink: resample(doubled(resize.region(sink, margin, 2 + doublings), doublings), sink), used
    )
