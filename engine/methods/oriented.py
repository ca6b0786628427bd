"""The oriented bank: doublings with filters picked per pixel, then one resampling onto the exact grid."""

import math

from pydantic import Field

from engine import loops
from engine.bands import Band, Sink
from engine.geometry import Axis
from engine.methods import banks
from engine.methods.kernels import LANCZOS, resampler
from engine.methods.method import Params, Plan, Resize

_MOST_STRETCH = 1.4
"""Rather than double again, the resampling may enlarge by up to this."""


class OrientedParams(Params):
    jpeg_quality: int | None = Field(
        None,
        ge=1,
        le=100,
        description="Clean up the marks of JPEG at this quality; 100 for none. By default, read from the file.",
    )


def plan(resize: Resize, params: OrientedParams) -> Plan:
    source, sampling = resize.source, resize.sampling
    # Point samples are kept as they are, whatever they went through.
    quality = params.jpeg_quality if params.jpeg_quality and sampling == "area" else 100
    doublings = max(1, math.ceil(math.log2(resize.factor / _MOST_STRETCH)))
    steps = [banks.first_bank(sampling, quality)] + [banks.later_bank(sampling) for _ in range(doublings - 1)]
    used = {"jpeg_quality": quality, "doublings": doublings}
    scale, reach = 2**doublings, loops.classes.REACH
    margin = 2 * reach * (1 - 1 / scale) + 0.5

    def doubled(band: Band, count: int) -> Band:
        for bank in steps[:count]:
            band = bank.double(band, source)
        return band

    if resize.x.factor == resize.y.factor == scale:

        def render(sink: Sink) -> None:
            steps[-1].double_into(doubled(resize.band(sink, margin), doublings - 1), source, sink)

        return Plan(render, used)

    ys, xs = (Axis(scale * axis.source, axis.target, sampling).positions for axis in (resize.y, resize.x))
    resample = resampler(LANCZOS, ys, xs)
    margin += LANCZOS.radius / scale
    return Plan(lambda sink: resample(doubled(resize.band(sink, margin), doublings), sink), used)
