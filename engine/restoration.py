"""From `denoise`, `deblur` and the diagnosis to a method's parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from engine.diagnosis import Diagnosis, Examination
from engine.errors import InputError, choice
from engine.geometry import Sampling
from engine.methods import METHODS, auto, sensor
from engine.methods.codec import Codec, CodecParams, overruled
from engine.methods.degradation import LEAST_BLUR, MOST_BLUR, MOST_NOISE, Degradation
from engine.methods.method import Method, Params, Plan
from engine.request import Request
from engine.sizing import Layout
from engine.source import Source

Strength = Literal["auto", "off", "light", "medium", "strong"]

_ABLE = ("auto", "neural", "sensor")
_TOLD = {"blur", "noise", "dithered"}
"""The parameters by which the networks are told what to undo."""
_NOISE = {"light": (0.6, 3.0), "medium": (1.0, 7.0), "strong": (1.5, 14.0)}
_BLUR = {"light": (0.7, 0.3), "medium": (1.0, 0.5), "strong": (1.15, 0.7)}
"""For each strength, the multiple of what was found that is undone, and the least."""
_SOFT, _SHARPENED, _NOISY = 0.35, -0.35, 3.0
"""Short of these, the specialists for clean and for compressed pictures do better than the restoring
network."""
_MUCH_WORSE, _LEAST_WORSE = 1.4, 0.3
"""An earlier codec is believed if the step that the pixels show is the file's own times and plus these."""


@dataclass(frozen=True)
class Restoration:
    """The method that is to run on the colour, and with what."""

    row: Method
    params: Params
    diagnosis: Diagnosis | None = None
    asked: bool = False
    """The caller wants it at any size, and not only when enlarging."""

    def plain(self, ran: Plan) -> "Restoration":
        """The method that ran, with nothing left to undo."""
        row = METHODS[ran.method or self.row.name]
        return Restoration(row, row.parse({"size": ran.params["size"]} if row.name == "neural" else {}))

    def for_alpha(self, ran: Plan, request: Request) -> "Restoration":
        """For a last channel that is enlarged apart. It has no degradation: codecs leave it whole."""
        if ran.method == "neural":
            neural = METHODS["neural"]
            return Restoration(
                neural, neural.parse({name: ran.params[name] for name in ("size", "doublings")})
            )
        # One linear filter serves every channel.
        return Restoration(
            self.row, self.params if self.row.name == "sensor" else self.row.parse(request.params)
        )


def _active(strength: str | None) -> bool:
    return strength not in (None, "off")


def check(
    row: Method, params: Mapping[str, Any] | None, sampling: str, denoise: str | None, deblur: str | None
) -> None:
    """Raises an `InputError` for what that method cannot honour. It needs no pixels."""
    for name, strength in ("denoise", denoise), ("deblur", deblur):
        if strength is not None and choice(name, strength, Strength) != "off":
            able = [each for each in _ABLE if each != "neural" or sampling != "point"]
            if row.name not in able:
                raise InputError(
                    f"{row.name} cannot {name}{' with sampling=point' * (row.name in _ABLE)}. "
                    f"Leave {name} out, or choose from {', '.join(able)}."
                )
            if (params or {}).get("preset"):
                raise InputError(f"The preset fixes the blur and the noise. Leave out either it or {name}.")
    if row.name == "sensor":
        return
    given = {
        name: value for name, value in (params or {}).items() if value and name in row.params.model_fields
    }
    if sampling == "point" and row.name in _ABLE and given.keys() & _TOLD:
        raise InputError(
            "The networks cannot restore with sampling=point. Use denoise and deblur, or sensor."
        )
    if sampling == "point" and given.get("repeated", 1) != 1:
        raise InputError("Repeated pixels are areas, and cannot be undone with sampling=point.")
    lossy = given.get("jpeg_quality", 100) != 100 or "webp_quantiser" in given
    if denoise == "off" and (lossy or given.keys() & {"noise", "dithered"}):
        raise InputError(
            "denoise is off, but params name noise or compression to remove. Leave out one of them."
        )
    if deblur == "off" and "blur" in given:
        raise InputError("deblur is off, but params name a blur to undo. Leave out one of them.")


def worse(file: Codec, found: Codec) -> Codec:
    """The file's own codec, unless the pixels show an earlier one that did more harm."""
    return found if found.step > max(_MUCH_WORSE * file.step, file.step + _LEAST_WORSE) else file


def _wanted(found: Degradation, codec: Codec, denoise: str | None, deblur: str | None) -> Degradation:
    """What to undo. `codec` is the file's."""
    blur, noise, dithered = 0.0, 0.0, False
    if _active(deblur):
        times, least = _BLUR.get(str(deblur), (1, LEAST_BLUR))
        # Where the fault is earlier sharpening, more of it would be no remedy.
        blur = times * found.blur if found.blur <= _SHARPENED else max(times * found.blur, least)
    if _active(denoise):
        times, least = _NOISE.get(str(denoise), (1, 0))
        noise, dithered = max(times * found.noise, least), found.dithered
        codec = worse(codec, found.codec)
    if deblur in _BLUR or denoise in _NOISE or dithered or noise >= _NOISY or not _SHARPENED < blur < _SOFT:
        blur = round(min(max(blur, LEAST_BLUR), MOST_BLUR), 2)
        return Degradation(codec, blur, round(min(noise, MOST_NOISE), 1), dithered)
    return Degradation(codec)


def is_degraded(examination: Examination) -> bool:
    """Whether `auto` would find blur, noise or dither to undo."""
    return _wanted(examination.degradation, Codec(), "auto", "auto").network == "restoring"


def is_forced(request: Request) -> bool:
    """Whether the caller wants blur, noise or dither undone, whatever the pixels show."""
    told = request.method != "sensor" and any((request.params or {}).get(name) for name in _TOLD)
    return told or request.denoise in _NOISE or request.deblur in _BLUR


def enlarging_alone(request: Request) -> Request:
    params = {
        name: value
        for name, value in (request.params or {}).items()
        if name not in _TOLD or request.method == "sensor"
    }
    return replace(request, params=params, deblur=None, denoise="off" if request.denoise == "off" else None)


def resolve(
    request: Request, row: Method, source: Source, layout: Layout, examination: Examination
) -> Restoration:
    """The caller's parameters, and beneath them what the file and the pixels say."""
    own = row.parse(request.params).model_dump(exclude_unset=True)
    check(row, own, request.sampling, request.denoise, request.deblur)
    sampling, denoise, deblur = (
        choice("sampling", request.sampling, Sampling),
        request.denoise,
        request.deblur,
    )
    file = CodecParams.parse("codec", request.codec)
    told = row.name != "sensor" and any(own.get(name) is not None for name in _TOLD)
    asked, enlarges = (
        told or _active(denoise) or _active(deblur),
        layout.grows and not (layout.shrinks or layout.kept),
    )

    usual = sampling == "area" and request.effort != "fast" and source.dtype == np.uint8
    if row.name == "auto" and enlarges and usual:
        denoise, deblur = denoise or "auto", deblur or "auto"
    elif row.name == "auto" and not enlarges and asked:
        denoise = denoise or "off"
    # A reduction along one side leaves none of a codec's artefacts intact.
    beneath = {} if layout.shrinks and not asked else file.given()
    if denoise == "off" and beneath:
        beneath = Codec().params()

    diagnosis = None
    if _active(denoise) or _active(deblur):
        diagnosis, codec = examination.diagnosis, Codec() if denoise == "off" else file.codec()
        if (
            row.name == "auto"
            and asked
            and not told
            and (sampling == "point" or not auto.suits_networks(source))
        ):
            said = {name: value for name, value in own.items() if name in CodecParams.model_fields}
            row, own, codec = METHODS["sensor"], {}, CodecParams(**said).codec() if said else codec
        degradation = _wanted(examination.degradation, codec, denoise, deblur)
        if row.name == "sensor":
            degradation = degradation if _active(denoise) else replace(degradation, codec=Codec())
            beneath = sensor.params_for(degradation, examination.scene_variance, sampling)
        else:
            beneath = beneath if degradation.codec == codec else degradation.codec.params()
            if asked or degradation.network == "restoring":
                beneath |= {
                    "blur": degradation.blur,
                    "noise": degradation.noise,
                    "dithered": degradation.dithered,
                }
    more = {name: value for name, value in overruled(beneath, own).items() if name in row.params.model_fields}
    return Restoration(row, row.parse(own | more), diagnosis, asked)
