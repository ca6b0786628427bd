"""Choosing what runs. `select` decides once for a picture, and everything else carries out its `Choice`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from engine.diagnosis import Examination
from engine.methods import LANCZOS, NEAREST, find_method
from engine.methods.codec import Codec, CodecParams, overridden
from engine.methods.degradation import RESTORING_PARAMS, Degradation, DegradationParams
from engine.methods.method import Method, Params, RepeatParams
from engine.repetition import Repetition
from engine.request import Request
from engine.selection import auto, checks, notes, restoration
from engine.selection.choice import Choice
from engine.sizing import Layout

__all__ = ["Choice", "select"]


def select(request: Request, examination: Examination, layout: Layout) -> Choice:
    """Choose the method and its parameters for a picture, with all its frames and bands.

    The caller's parameters come first, then what the pixels show, and then what the file says of its codec.
    `examination` looks at the pixels only when it is asked a question. Raises `InputError`.
    """
    method = find_method(request.method)
    params = checks.check(
        method, request.params, request.sampling, request.denoise, request.deblur, request.effort
    )
    if request.example is not None:
        checks.check_example(method)
    forced = any(_explicit_faults(params).values()) or restoration.is_fixed(request.denoise, request.deblur)

    repetition = Repetition()
    if isinstance(params, RepeatParams) and not layout.kept:
        repetition = Repetition(params.repeated or 1, params.repeat_origin or (0, 0))
    if not method.selects:
        chosen = _for_smooth_picture(request, examination, layout, method, params, repetition, forced)
        if chosen.method.invents:
            # The checks have refused every option that would change this choice and is not in a report.
            return replace(chosen, base=select(request.with_method("auto"), examination, layout))
        return chosen

    if auto.may_have_hard_edges(request, examination, layout, _codec(_file_codec(request), params).codec()):
        drawn, repetition = auto.hard_edges(request, examination, layout, forced)
        if drawn:
            said = (
                notes.SQUARE_CELLS if drawn.repeats_pixels else notes.OUTLINES,
                *notes.of_blocks(repetition),
            )
            reason = "The picture was drawn in hard-edged pixels or cells."
            return Choice(drawn, reason, Params(), repetition, examination.diagnosis, notes=said)
    chosen = _for_smooth_picture(request, examination, layout, method, params, repetition, forced)
    left = None if _explicit_faults(params) else auto.left_unrestored(request, examination, layout)
    said = (*notes.of_blocks(repetition), *chosen.notes, *notes.of_leaving(left or Degradation()))
    return replace(chosen, notes=said, diagnosis=examination.diagnosis if said or left else chosen.diagnosis)


def _for_smooth_picture(
    request: Request,
    examination: Examination,
    layout: Layout,
    method: Method,
    params: Params,
    repetition: Repetition,
    forced: bool,
) -> Choice:
    """The choice for a named method, or `auto`'s for a picture that has no hard edges to keep."""
    layout, explicit_faults = repetition.layout(layout)[0], _explicit_faults(params)
    stand_in = method.for_points if request.sampling == "point" else None
    requested = not stand_in and (params.restores or any(map(restoration.is_on, _strengths(request))))
    if layout.kept and not requested:
        return Choice(NEAREST, "The picture is large enough already.")
    if layout.shrinks and not layout.grows and not requested:
        # Lanczos reduces for every method, but only the named method's parameters can state the blocks.
        return Choice(
            method if repetition.times > 1 else LANCZOS, "The picture is reduced.", params, repetition
        )

    denoise, deblur = _strengths(request)
    if method.selects:
        denoise, deblur = auto.strengths(request, examination, layout, requested)
    # A reduction along one side leaves none of a codec's artefacts intact.
    codec_params = {} if layout.shrinks and not requested else _file_codec(request)
    if denoise == "off" and codec_params:
        codec_params = Codec().params()
    degradation = Degradation(stated := CodecParams(**codec_params).codec())
    if diagnoses := restoration.is_on(denoise) or restoration.is_on(deblur):
        degradation = restoration.to_undo(examination.degradation, stated, denoise, deblur)
    codec = _codec(codec_params if degradation.codec == stated else degradation.codec.params(), params)
    # Where `auto` would run a network anyway, a request to restore changes nothing unless there is a fault.
    routine = method.selects and auto.usually_runs_a_network(request, layout)
    restores = diagnoses and (degradation.needs_restoring or not routine)

    inferred_params, reason = codec.given(), "The caller named this method."
    if method.selects:
        method, reason = auto.method(
            request, examination, layout, codec.codec(), restores, bool(explicit_faults)
        )
        if inferred_params and not issubclass(method.params, CodecParams):
            # The filter bank knows JPEG alone, and must report that any other codec counted as none.
            inferred_params = {"jpeg_quality": codec.codec().jpeg_quality}
        inferred_params |= method.for_effort(request.effort)
    if request.sampling == "point" and method.for_points:
        method, reason = method.for_points, "The networks would not keep the input's samples."
    faults = set(RESTORING_PARAMS) if isinstance(params, DegradationParams) else set()
    unrestored = inferred_params | params.model_dump(exclude_unset=True, exclude=faults)
    restores_first = requested and (layout.kept or layout.shrinks)
    undoing: dict[str, Any] = {"restore": True} if restores_first else {}
    said: tuple[notes.Note, ...] = ()
    if restores and method.restoring_params:
        degradation = replace(degradation, codec=codec.codec() if restoration.is_on(denoise) else Codec())
        undoing |= method.restoring_params(degradation, lambda: examination.scene_variance, request.sampling)
        said = notes.of_restoring(
            restoration.by_diagnosis_alone(degradation, denoise, deblur, explicit_faults)
        )
    params, plain = (_parse(method, each) for each in (undoing | unrestored | explicit_faults, unrestored))
    diagnosis = examination.diagnosis if diagnoses else None
    return Choice(method, reason, params, repetition, diagnosis, restores_first, forced, plain, said)


def _strengths(request: Request) -> tuple[str | None, str | None]:
    return request.denoise, request.deblur


def _explicit_faults(params: Params) -> dict[str, Any]:
    """The blur, the noise and the dither that the caller's parameters state."""
    return params.restoring() if isinstance(params, DegradationParams) else {}


def _file_codec(request: Request) -> dict[str, Any]:
    return CodecParams.parse("codec", request.codec).given()


def _codec(found: Mapping[str, Any], params: Params) -> CodecParams:
    """The codec that was found in the file or the pixels, with the caller's parameters laid over it."""
    return CodecParams(**overridden(found, params.model_dump(exclude_unset=True)))


def _parse(method: Method, values: Mapping[str, Any]) -> Params:
    """Those of the values that the method has a parameter for."""
    return method.parse({name: value for name, value in values.items() if name in method.params.model_fields})
