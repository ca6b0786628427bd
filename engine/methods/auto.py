"""The default: the method that measures best for the input. `benchmarks/quality.py` is the evidence."""

from dataclasses import replace

from engine.methods import classics, oriented, sensor
from engine.methods.method import Params, Plan, Resize

_LEAST_ORIENTED_FACTOR = 1.4
"""Below this, doubling and shrinking again gains little, and loses on sharp inputs."""
_WORST_CLEAN_JPEG = 90


def plan(resize: Resize, params: oriented.OrientedParams) -> Plan:
    if resize.x.factor == resize.y.factor == 1:
        return replace(classics.nearest(resize, Params()), method="nearest")
    marked = resize.sampling == "area" and (params.jpeg_quality or 100) < _WORST_CLEAN_JPEG
    if resize.factor < _LEAST_ORIENTED_FACTOR and not marked:
        return replace(sensor.plan(resize, sensor.SensorParams()), method="sensor")
    return replace(oriented.plan(resize, params), method="oriented")
