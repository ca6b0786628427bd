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
from engine.selection import auto, checks, restoration
from engine.selection.choice import Choice
from engine.sizing import Layout

__all__ = ["Choice", "select"]


def select(request: Request, examination: Examination, layout: Layout) -> Choice:
    """Choose the method and its parameters for a picture, with all its frames and bands.

    The caller's parameters come first, then what the pixels show, and then what the file says of its codec.
    `examination` looks at the pixels only when it is asked a question. Raises `InputError`.
    """
    method, reason = find_method(request.method), "The caller named this method."
    params = checks.check(method, request.params, request.sampling, request.denoise, request.deblur)
    if request.example is not None:
        checks.check_example(method)
    explicit_params = params.model_dump(exclude_unset=True)
    explicit_faults = params.restoring() if isinstance(params, DegradationParams) else {}
    restore_requested = params.restores or any(map(restoration.is_on, (request.denoise, request.deblur)))
    forced = any(explicit_faults.values()) or restoration.is_fixed(request.denoise, request.deblur)
    file_codec = CodecParams.parse("codec", request.codec).given()

    repetition, diagnosis = Repetition(), None
    if isinstance(params, RepeatParams) and not layout.kept:
        repetition = Repetition(params.repeated or 1, params.repeat_origin or (0, 0))
    elif method.selects and auto.may_have_hard_edges(
        request, examination, layout, CodecParams(**overridden(file_codec, explicit_params)).codec()
    ):
        drawn, repetition = auto.hard_edges(request, examination, layout, forced)
        diagnosis = examination.diagnosis if drawn or repetition.times > 1 else None
        if drawn:
            return Choice(drawn, "The picture was drawn pixel by pixel.", Params(), repetition, diagnosis)
    layout = repetition.layout(layout)[0]

    if request.sampling == "point" and method.for_points and not any(explicit_faults.values()):
        restore_requested = False
    if layout.kept and not restore_requested:
        return Choice(NEAREST, "The picture is large enough already.")
    if layout.shrinks and not layout.grows and not restore_requested:
        # Lanczos reduces for every method, but only the named method's parameters can state the blocks.
        reducer = method if repetition.times > 1 else LANCZOS
        return Choice(reducer, "The picture is reduced.", params, repetition)

    denoise, deblur = request.denoise, request.deblur
    if method.selects:
        denoise, deblur = auto.strengths(request, examination, layout, restore_requested)
    # A reduction along one side leaves none of a codec's artefacts intact.
    if layout.shrinks and not restore_requested:
        file_codec = {}
    if denoise == "off" and file_codec:
        file_codec = Codec().params()
    degradation = Degradation(CodecParams(**file_codec).codec())
    if diagnoses := restoration.is_on(denoise) or restoration.is_on(deblur):
        diagnosis, stated = examination.diagnosis, degradation.codec
        degradation = restoration.to_undo(examination.degradation, stated, denoise, deblur)
        file_codec = file_codec if degradation.codec == stated else degradation.codec.params()
    codec = CodecParams(**overridden(file_codec, explicit_params))
    restores = diagnoses and (restore_requested or degradation.needs_restoring)

    inferred_params = codec.given()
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
    unrestored = inferred_params | explicit_params
    if isinstance(params, DegradationParams):
        unrestored = {name: value for name, value in unrestored.items() if name not in RESTORING_PARAMS}
    restores_first = restore_requested and (layout.kept or layout.shrinks)
    undoing: dict[str, Any] = {"restore": True} if restores_first else {}
    if restores and method.restoring_params:
        degradation = replace(degradation, codec=codec.codec() if restoration.is_on(denoise) else Codec())
        undoing |= method.restoring_params(degradation, lambda: examination.scene_variance, request.sampling)
    params, plain = (_parse(method, each) for each in (undoing | unrestored | explicit_faults, unrestored))
    return Choice(method, reason, params, repetition, diagnosis, restores_first, forced, plain)


def _parse(method: Method, values: Mapping[str, Any]) -> Params:
    """Those of the values that the method has a parameter for."""
    return method.parse({name: value for name, value in values.items() if name in method.params.model_fields})
