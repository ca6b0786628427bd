"""The lines between the verdicts: from an input's faults and what was run, to the flaws of the result.

The lines are model-labelled: they were set by looking at enlargements of held-out training pictures.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from engine.methods import NEURAL, ORIENTED
from engine.methods.degradation import Degradation
from engine.methods.method import Method
from engine.metrics.assessment.network import Faults

Verdict = Literal["good", "fair", "poor"]
Code = Literal["soft", "motion_blur", "noisy", "compressed", "large_factor", "output_quality"]


@dataclass(frozen=True)
class Reason:
    """One flaw of a result."""

    code: Code
    detail: str
    """A sentence for a person."""


class _Flaw(NamedTuple):
    fair: float
    """From this amount on, the result is no better than fair."""
    poor: float
    detail: str


_FLAWS: dict[Code, _Flaw] = {
    "soft": _Flaw(0.68, 1.2, "The picture is out of focus, or was enlarged from a smaller one before."),
    "motion_blur": _Flaw(0.85, 1.6, "The picture is smeared in one direction."),
    "noisy": _Flaw(6.5, 12, "The picture is noisy, so the result is grainy or has lost fine detail."),
    "compressed": _Flaw(1.25, 1.75, "The picture was compressed hard, which left blocks or smudges."),
    "large_factor": _Flaw(4.6, 8.5, "The picture has too few pixels to look sharp at this size."),
    "output_quality": _Flaw(76, 90, "The result is saved at a quality low enough to show. Raise quality."),
}
"""Faults are measured as they show at 2x. The output's flaw is 100 less its quality."""

_NOISE_LEFT, _COMPRESSION_UNREPAIRED = 0.51, 1.15
"""Denoising takes detail with it, so this share of the noise still counts. Compression counts for this
multiple if the method does not clean it up."""
_ENOUGH = 0.7
"""Undoing this share of a fault's estimate is a full repair, as the diagnosis measures it differently."""
_PLAIN_FILTER, _JAGGED = 1.3, 1.7
"""The multiples by which a factor counts for a linear filter, and for a method that keeps hard edges."""


def _repaired(undone: float, fault: float) -> float:
    """How fully a fault was repaired, from 0 to 1."""
    return min(max(undone, 0) / (_ENOUGH * fault), 1) if fault else 0


def _visibility(factor: float) -> float:
    """How much a fault of the input shows at that factor, beside 2x.

    It grows more slowly than the factor, because a clean picture's result grows softer too.
    """
    return float((min(max(factor, 1), 5) / 2) ** 0.3 * min(factor, 1))


def left_in_result(faults: Faults, undone: Degradation, factor: float) -> dict[Code, float]:
    """How much of each of the input's faults shows in the result."""
    removable = max(faults.blur - faults.lasting_blur, 0)
    denoised = 1 if undone.dithered else _repaired(undone.noise, faults.noise)
    amounts: dict[Code, float] = {
        "soft": faults.blur - removable * _repaired(undone.blur, faults.blur),
        "motion_blur": faults.smear,
        "noisy": faults.noise * (1 - (1 - _NOISE_LEFT) * denoised),
        "compressed": faults.compression * (1 if undone.codec.lossy else _COMPRESSION_UNREPAIRED),
    }
    return {code: amount * _visibility(factor) for code, amount in amounts.items()}


def apparent_factor(method: Method, factor: float) -> float:
    """The factor at which the best methods would look as that one does at `factor`."""
    if method.keeps_colours:
        return _JAGGED * factor
    return factor if method.invents or method in (NEURAL, ORIENTED) else _PLAIN_FILTER * factor


def judge(amounts: dict[Code, float]) -> tuple[Verdict, tuple[Reason, ...]]:
    """The verdict on a result with those amounts of each flaw, and its reasons, the gravest first."""
    gravities = {
        code: (amount - _FLAWS[code].fair) / (_FLAWS[code].poor - _FLAWS[code].fair)
        for code, amount in amounts.items()
        if amount >= _FLAWS[code].fair
    }
    codes = sorted(gravities, key=lambda code: -gravities[code])
    verdict: Verdict = "good" if not codes else "poor" if gravities[codes[0]] >= 1 else "fair"
    return verdict, tuple(Reason(code, _FLAWS[code].detail) for code in codes)
