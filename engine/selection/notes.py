"""Notes: what the selection did by its own judgement, each with the option that undoes it."""

from dataclasses import dataclass
from typing import Literal

from engine.methods.degradation import Degradation
from engine.repetition import Repetition

Code = Literal["denoised", "deblurred", "softened", "pixel_art", "blocks", "not_restored"]


@dataclass(frozen=True)
class Note:
    """Something that was done to a picture, or left undone, because of what its pixels showed."""

    code: Code
    detail: str
    """One sentence, which names the option that undoes it."""


OUTLINES = Note(
    "pixel_art",
    "Took the picture for pixel art and smoothed its outlines in its own colours; send method=neural if it "
    "is not pixel art, or method=nearest for square pixels.",
)
SQUARE_CELLS = Note(
    "pixel_art",
    "Took the picture for a code or a grid of cells and kept them square; send method=neural to smooth them.",
)


def of_blocks(repetition: Repetition) -> tuple[Note, ...]:
    if (side := repetition.times) == 1:
        return ()
    detail = f"Took each block of {side}x{side} for one pixel; send method=nearest to keep the blocks."
    return (Note("blocks", detail),)


def of_restoring(undone: Degradation) -> tuple[Note, ...]:
    """The notes for blur, noise and dither that were undone because the diagnosis found them."""
    notes = []
    if grain := _grain(undone):
        notes.append(Note("denoised", f"Removed {grain}; send denoise=off to keep it."))
    if undone.blur > 0:
        notes.append(Note("deblurred", f"Sharpened {_blur(undone)}; send deblur=off to keep it soft."))
    if undone.blur < 0:
        notes.append(
            Note("softened", "Softened the halos of earlier sharpening; send deblur=off to keep them.")
        )
    return tuple(notes)


def of_leaving(left: Degradation) -> tuple[Note, ...]:
    """The note for faults that `auto` would have undone in an 8-bit picture that it enlarges."""
    faults = {"denoise=auto": _grain(left), "deblur=auto": _blur(left)}
    if not (found := {option: fault for option, fault in faults.items() if fault}):
        return ()
    detail = f"Left {' and '.join(found.values())} in the picture; send {' and '.join(found)} to restore it."
    return (Note("not_restored", detail),)


def _grain(degradation: Degradation) -> str:
    levels = max(round(degradation.noise), 1)
    noise = f"noise of about {levels} level{'s' * (levels > 1)}" if degradation.noise else ""
    return " and ".join(filter(None, (noise, "dither" if degradation.dithered else "")))


def _blur(degradation: Degradation) -> str:
    return f"a blur of about {degradation.blur:.1f} pixels" if degradation.blur > 0 else ""
