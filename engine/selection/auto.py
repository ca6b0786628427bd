"""The rule of the method `auto`. docs/methods.md states it in words, and the benchmarks are its evidence."""

import numpy as np

from engine.diagnosis import Examination
from engine.methods import NEAREST, NEURAL, ORIENTED, PIXELART, SENSOR
from engine.methods.codec import Codec
from engine.methods.degradation import Degradation
from engine.methods.method import Method
from engine.repetition import Repetition
from engine.request import Options, Request
from engine.selection import restoration
from engine.sizing import Layout

_LEAST_DOUBLED_FACTOR = 1.4
"""Below this, doubling and shrinking again gains little, and loses on sharp inputs."""
_WORST_CLEAN_JPEG = 90


def may_have_hard_edges(options: Options, examination: Examination, layout: Layout, codec: Codec) -> bool:
    """Whether to look for pixel art and blocks. Hard compression leaves flat blocks, which nobody drew."""
    exact_colours = examination.dtype != np.float32 and not codec.lossy
    return layout.enlarges and options.sampling == "area" and exact_colours


def hard_edges(
    request: Request, examination: Examination, layout: Layout, forced: bool
) -> tuple[Method | None, Repetition]:
    """The method that keeps the picture's hard edges, if it needs one, and the blocks to undo."""
    repetition = examination.repetition
    if repetition.cuts_a_wrapped_block(layout.source, request.edges):
        repetition = Repetition()
    # 16-bit blocks may be measurements on a coarse grid, which are to be interpolated.
    eight_bits = examination.dtype == np.uint8
    if not forced and (eight_bits or examination.pixel_art) and examination.square_cells:
        return NEAREST, Repetition()
    if not forced and examination.pixel_art:
        return PIXELART, repetition
    return None, repetition if eight_bits else Repetition()


def usually_runs_a_network(request: Request, layout: Layout) -> bool:
    """Whether the request enlarges the picture with `sampling=area`, at an effort other than `fast`."""
    return layout.enlarges and request.sampling == "area" and request.effort != "fast"


def left_unrestored(request: Request, examination: Examination, layout: Layout) -> Degradation | None:
    """The blur and noise that a 16-bit or reduced picture keeps because `denoise` or `deblur` was left out.

    None means that the request is of another kind, and that the pixels were not looked at.
    """
    sixteen_bits = examination.dtype == np.uint16 and layout.enlarges
    if not (sixteen_bits or layout.shrinks) or request.sampling != "area" or request.effort == "fast":
        return None
    if request.denoise and request.deblur:
        return None
    denoise, deblur = None if request.denoise else "auto", None if request.deblur else "sharpen"
    return restoration.to_undo(examination.degradation, Codec(), denoise, deblur)


def strengths(
    request: Request, examination: Examination, layout: Layout, restore_requested: bool
) -> tuple[str | None, str | None]:
    """`denoise` and `deblur`, with the meaning that `auto` gives to leaving them out."""
    if usually_runs_a_network(request, layout) and examination.dtype == np.uint8:
        return request.denoise or "auto", request.deblur or "sharpen"
    if not layout.enlarges and restore_requested:
        return request.denoise or "off", request.deblur
    return request.denoise, request.deblur


def method(
    request: Request, examination: Examination, layout: Layout, codec: Codec, restores: bool, explicit: bool
) -> tuple[Method, str]:
    """The method for a picture without hard edges, and the reason for it. The first line that applies wins.

    `restores` says that there is blur, noise or dither to undo, and `explicit` that `params` state it.
    """
    area, slight = request.sampling == "area", min(layout.factors) < _LEAST_DOUBLED_FACTOR
    if explicit or (restores and area and examination.suits_networks):
        return NEURAL, "The picture has blur, noise or dither to undo."
    if restores:
        return SENSOR, "The picture is to be restored, and the networks do not suit its samples."
    if layout.factors == (1, 1):
        return NEAREST, "At a factor of 1, the pixels are left alone."
    if area and request.effort != "fast" and (codec.lossy or not slight) and examination.suits_networks:
        return NEURAL, "The networks score best on ordinary pictures."
    if slight and not (area and codec.jpeg_quality < _WORST_CLEAN_JPEG):
        return SENSOR, "One linear filter does best on a clean picture at so small a factor."
    return ORIENTED, "The effort is fast, or the networks do not suit the picture's samples."
