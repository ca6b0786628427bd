"""What to undo: from `denoise`, `deblur`, the file's codec and the diagnosis to a `Degradation`."""

from collections.abc import Mapping
from typing import Any

from engine.methods.codec import Codec
from engine.methods.degradation import LEAST_BLUR, MOST_BLUR, MOST_NOISE, RESTORING_PARAMS, Degradation

_NOISE_STRENGTHS = {"light": (0.6, 3.0), "medium": (1.0, 7.0), "strong": (1.5, 14.0)}
_BLUR_STRENGTHS = {"light": (0.7, 0.3), "medium": (1.0, 0.5), "strong": (1.15, 0.7)}
"""For each strength: the multiple of the diagnosed amount that is undone, and the least that is undone."""
_MUCH_WORSE, _LEAST_WORSE = 1.4, 0.3
"""An earlier codec is believed if its step exceeds both 1.4 times the file's step, and that step plus 0.3."""


def is_on(strength: str | None) -> bool:
    return strength not in (None, "off")


def is_fixed(denoise: str | None, deblur: str | None) -> bool:
    """Whether either option has a strength that acts even where the diagnosis finds nothing."""
    return denoise in _NOISE_STRENGTHS or deblur in _BLUR_STRENGTHS


def worse_codec(file: Codec, diagnosed: Codec) -> Codec:
    """The file's own codec, unless the pixels show an earlier one that did more harm."""
    return diagnosed if diagnosed.step > max(_MUCH_WORSE * file.step, file.step + _LEAST_WORSE) else file


def to_undo(diagnosed: Degradation, codec: Codec, denoise: str | None, deblur: str | None) -> Degradation:
    """The part of the diagnosed degradation that these strengths undo. `codec` is the file's."""
    blur, noise, dithered = 0.0, 0.0, False
    if is_on(deblur):
        # Only `auto` may soften a picture, which is the remedy for earlier sharpening.
        multiple, least = _BLUR_STRENGTHS.get(str(deblur), (1, LEAST_BLUR if deblur == "auto" else 0))
        blur = max(multiple * diagnosed.blur, least)
    if is_on(denoise):
        multiple, least = _NOISE_STRENGTHS.get(str(denoise), (1, 0))
        noise, dithered = max(multiple * diagnosed.noise, least), diagnosed.dithered
        codec = worse_codec(codec, diagnosed.codec)
    blur = round(min(max(blur, LEAST_BLUR), MOST_BLUR), 2)
    return Degradation(codec, blur, round(min(noise, MOST_NOISE), 1), dithered)


def by_diagnosis_alone(
    undone: Degradation, denoise: str | None, deblur: str | None, explicit: Mapping[str, Any]
) -> Degradation:
    """The part of what is undone that the caller asked for neither by a strength nor by a parameter."""
    fixed = {"blur"} if deblur in _BLUR_STRENGTHS else set()
    fixed |= {"noise", "dithered"} if denoise in _NOISE_STRENGTHS else set()
    return Degradation(**{name: getattr(undone, name) for name in {*RESTORING_PARAMS} - fixed - {*explicit}})
