"""The default: the method that measures best for the input."""

from dataclasses import replace

from pydantic import Field

from engine.methods import sensor
from engine.methods.method import Params, Plan, Resize


class AutoParams(Params):
    jpeg_quality: int | None = Field(
        None, ge=1, le=100, description="The quality at which the input was saved as JPEG."
    )


def plan(resize: Resize, _: AutoParams) -> Plan:
    return replace(sensor.plan(resize, sensor.SensorParams()), method="sensor")
