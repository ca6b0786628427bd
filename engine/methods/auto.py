"""The default: a fixed rule that picks a method. `benchmarks/quality.py` is the evidence for it."""

from dataclasses import replace

import numpy as np

from engine.methods import classics, neural, oriented, sensor
from engine.methods.degradation import DegradationParams
from engine.methods.method import Params, Plan, Resize
from engine.source import Source

_LEAST_DOUBLED_FACTOR = 1.4
"""Below this, doubling and shrinking again gains little, and loses on sharp inputs."""
_WORST_CLEAN_JPEG = 90
_LEAST_DEEP_CONTRAST = 1 / 8
_SAMPLE_SIDE = 128


def suits_networks(source: Source) -> bool:
    """They see 11 bits of the whole range. A dim deep image, or radiances beside the sun, lie below that."""
    if source.dtype == np.uint8:
        return True
    sample = np.atleast_3d(source.pixels)[
        :: -(-source.height // _SAMPLE_SIDE), :: -(-source.width // _SAMPLE_SIDE)
    ]
    low, high = np.percentile(sample[..., : 3 if source.channels > 2 else 1].astype(float), (2, 98))
    gain = 1 / 65535 if source.dtype == np.uint16 else source.unit[1]
    return bool((high - low) * gain >= _LEAST_DEEP_CONTRAST)


def _neural(resize: Resize, params: DegradationParams) -> Plan:
    size = "large" if resize.effort == "best" else "small"
    chosen = neural.NeuralParams.parse("neural", {"size": size, **params.given(), **params.restoring()})
    return replace(neural.plan(resize, chosen), method="neural")


def plan(resize: Resize, params: DegradationParams) -> Plan:
    if params.restoring():
        return _neural(resize, params)
    if resize.x.factor == resize.y.factor == 1:
        return replace(classics.nearest(resize, Params()), method="nearest")
    area, slight = resize.sampling == "area", resize.factor < _LEAST_DOUBLED_FACTOR
    if (
        area
        and resize.effort != "fast"
        and (params.codec().lossy or not slight)
        and suits_networks(resize.source)
    ):
        return _neural(resize, params)
    if slight and not (area and (params.jpeg_quality or 100) < _WORST_CLEAN_JPEG):
        return replace(sensor.plan(resize, sensor.SensorParams()), method="sensor")
    # The bank knows JPEG alone, and is told that any other codec is none.
    bank = (
        oriented.OrientedParams(jpeg_quality=params.jpeg_quality)
        if params.given()
        else oriented.OrientedParams()
    )
    return replace(oriented.plan(resize, bank), method="oriented")
