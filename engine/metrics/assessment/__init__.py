"""Whether a result is fit to use, judged from the input and from what is run on it. Nothing is enlarged."""

import math
from dataclasses import dataclass

import numpy as np

from engine.diagnosis import Examination
from engine.diagnosis.edge_statistics import colour_codes
from engine.driver import examine
from engine.methods import find_method
from engine.methods.codec import CodecParams
from engine.metrics.assessment import network
from engine.metrics.assessment.features import features
from engine.metrics.assessment.sample import take_sample
from engine.metrics.assessment.verdict import Code, Reason, Verdict, apparent_factor, judge, left_in_result
from engine.metrics.estimates import shown_part
from engine.request import Request, called_like
from engine.selection import Choice, select
from engine.sizing import Layout

__all__ = ["Assessment", "Reason", "assess", "assess_choice"]

_CELLS_SAMPLED, _MOST_CHART_COLOURS = 64, 256


@dataclass(frozen=True)
class Assessment:
    """Whether a result is fit to use. It is an estimate."""

    verdict: Verdict
    """`good`: use it. `fair`: visibly soft or flawed at full size. `poor`: a person should look."""
    reasons: tuple[Reason, ...]
    """The gravest first. There are none for `good`."""
    psnr: float | None
    """The PSNR to expect against the true large image, of luma and before encoding, if it can be foretold."""
    ssim: float | None


def _is_mosaic(pixels: np.ndarray, side: int) -> bool:
    """Whether square cells of that side have more colours than a chart's scale, as a thumbnail has."""
    down, across = (max(side, length // _CELLS_SAMPLED) for length in pixels.shape[:2])
    return len(np.unique(colour_codes(np.atleast_3d(pixels)[::down, ::across]))) > _MOST_CHART_COLOURS


def assess_choice(
    request: Request,
    examination: Examination,
    layout: Layout,
    chosen: Choice,
    lossy_quality: int | None = None,
    data_range: float | None = None,
) -> Assessment | None:
    """The assessment of the choice that `select` made from the same three arguments.

    `lossy_quality` is the quality that the result is saved at, unless it is saved without loss.
    `data_range` is as for `score`.
    """
    factor, codec = max(layout.factors), CodecParams.parse("codec", request.codec).codec()
    amounts: dict[Code, float] = {"large_factor": apparent_factor(chosen.method, factor)}
    if lossy_quality is not None:
        amounts["output_quality"] = 100 - lossy_quality
    # `auto` keeps the colours of a picture that it enlarges only where it found hard edges.
    found_drawn = layout.enlarges and find_method(request.method).selects and chosen.method.keeps_colours
    if found_drawn or (not codec.lossy and examination.pixel_art):
        # Hard edges are meant, and stay sharp at any size unless the method smooths them.
        if chosen.method.keeps_colours:
            del amounts["large_factor"]
        if not examination.pixel_art and _is_mosaic(np.asarray(request.pixels), examination.repetition.times):
            amounts["soft"] = network.SIGMA_OF_THUMBNAIL * examination.repetition.times
        return Assessment(*judge(amounts), None, None)

    sample = take_sample(shown_part(np.asarray(request.pixels), layout), request.alpha, data_range)
    if sample is None:
        return None
    mean_factor = math.sqrt(math.prod(layout.factors))
    faults, psnr, ssim = network.predict(features(sample), chosen, max(mean_factor, 1), request.sampling)
    if chosen.repetition.times > 1:
        # The blocks prove that it was a thumbnail. The network may take large ones for a JPEG's or a chart's.
        blur = max(faults.blur, network.SIGMA_OF_THUMBNAIL * chosen.repetition.times)
        faults = faults._replace(blur=blur, lasting_blur=blur)
    faults = faults._replace(compression=max(faults.compression, network.compression(codec)))
    amounts |= left_in_result(faults, network.undone(chosen.base or chosen), factor)
    known_range = examination.dtype.kind != "f" and not sample.stretched
    if layout.enlarges and known_range and not chosen.method.invents:
        return Assessment(*judge(amounts), round(psnr, 1), round(ssim, 3))
    return Assessment(*judge(amounts), None, None)


@called_like(Request)
def assess(request: Request) -> Assessment | None:
    """Say whether `upscale` gives a result that is fit to use, with these arguments.

    It takes a few milliseconds at any size. It gives None for a picture that is too small or blank to judge.
    """
    picture = examine(request)
    return assess_choice(*picture, select(*picture))
