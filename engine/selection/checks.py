"""Refusing options that a method cannot honour. These checks need no pixels."""

from collections.abc import Mapping
from typing import Any

from engine.errors import InputError
from engine.methods import METHODS
from engine.methods.degradation import DegradationParams
from engine.methods.method import Method, Params, RepeatParams

_NOT_FOR_MODELS = {
    "sampling": "cannot keep the input's samples, as sampling=point asks",
    "denoise": "decides by itself what noise to remove, and its parameter strength weakens that",
    "deblur": "decides by itself how much to sharpen, and its parameter strength weakens that",
    "effort": "has only one effort",
}


def check(
    method: Method,
    given: Mapping[str, Any] | None,
    sampling: str,
    denoise: str | None,
    deblur: str | None,
    effort: str = "normal",
) -> Params:
    """Parse the method's parameters, and raise an `InputError` if the options contradict them."""
    params, points = method.parse(given), sampling == "point"
    if method.invents:
        _check_model(
            method,
            params,
            {"sampling": points, "denoise": denoise, "deblur": deblur, "effort": effort != "normal"},
        )
    for option, strength in ("denoise", denoise), ("deblur", deblur):
        if strength in (None, "off"):
            continue
        able = [name for name, row in METHODS.items() if row.can_restore and not (points and row.for_points)]
        if method.name not in able:
            raise InputError(
                f"{method.name} cannot {option}{' with sampling=point' * method.can_restore}. "
                f"Leave {option} out, or choose from {', '.join(able)}."
            )
        if getattr(params, "preset", None):
            raise InputError(f"The preset fixes the blur and the noise. Leave out either it or {option}.")
    faults = params if isinstance(params, DegradationParams) else DegradationParams()
    if points and faults.degradation().needs_restoring:
        raise InputError(
            "The networks cannot restore with sampling=point. Use denoise and deblur, or sensor."
        )
    if points and isinstance(params, RepeatParams) and (params.repeated or 1) > 1:
        raise InputError("Repeated pixels are areas, and cannot be undone with sampling=point.")
    lossy = (getattr(params, "jpeg_quality", None) or 100) < 100 or faults.webp_quantiser
    if denoise == "off" and (lossy or faults.noise or faults.dithered):
        raise InputError(
            "denoise is off, but params name noise or compression to remove. Leave out one of them."
        )
    if deblur == "off" and faults.blur:
        raise InputError("deblur is off, but params name a blur to undo. Leave out one of them.")
    return params


def _check_model(model: Method, params: Params, changed: Mapping[str, object]) -> None:
    """`changed` says which options are not as by default. A model's report could not replay with those."""
    for option, reason in _NOT_FOR_MODELS.items():
        if changed[option]:
            raise InputError(
                f"The model {model.name} {reason}. Leave {option} out, or choose another method."
            )
    if (expected := getattr(params, "sha256", None)) and expected.lower() != model.sha256:
        raise InputError(
            f"The file of the model {model.name} is not the one that the parameter sha256 names. "
            f"Leave sha256 out to use this one, whose hash is {model.sha256}."
        )


def check_example(method: Method) -> None:
    """Raise an `InputError` unless that method fits itself to an example image."""
    if not method.takes_example:
        able = ", ".join(name for name, row in METHODS.items() if row.takes_example)
        raise InputError(
            f"{method.name} makes no use of an example image. Leave it out, or choose from {able}."
        )
