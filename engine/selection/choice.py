"""The outcome of the selection, which the driver and the self-test carry out."""

from dataclasses import dataclass, field, replace

from engine.diagnosis import Diagnosis
from engine.methods import NEAREST
from engine.methods.method import Method, Params
from engine.repetition import Repetition
from engine.selection.notes import Note
from engine.sizing import Layout


@dataclass(frozen=True)
class Choice:
    """What runs on a picture. It holds for every frame and every band of that picture."""

    method: Method
    reason: str
    """Why this method runs, as a sentence."""
    params: Params = field(default_factory=Params)
    repetition: Repetition = field(default_factory=Repetition)
    """The blocks of repeated pixels that are each taken for one pixel of the input."""
    diagnosis: Diagnosis | None = None
    """What the pixels showed, if the choice depended on it."""
    restores_first: bool = False
    """The picture is kept or reduced, and the method runs all the same: it restores at the input's size."""
    forced: bool = False
    """The caller wants blur, noise or dither undone, whatever the pixels show."""
    unrestored_params: Params | None = None
    """`params` without the blur, noise and dither to undo, if there are any."""
    notes: tuple[Note, ...] = ()
    """What was done, or left undone, because of what the pixels showed."""
    base: "Choice | None" = None
    """For a model: `auto`'s choice, whose result the model's is blended with."""

    def for_alpha(self, layout: Layout) -> "Choice":
        """The choice for a last channel that is enlarged apart from the colour."""
        if layout.kept:
            return Choice(NEAREST, self.reason)
        params = self.params.after_restoring() if self.restores_first else self.params.for_alpha()
        return Choice(self.method, self.reason, params)

    def enlarging_alone(self) -> "Choice":
        """The choice for a reduced copy of the picture, which has neither its blocks nor its faults."""
        base = self.base.enlarging_alone() if self.base else None
        return replace(self, params=self.unrestored_params or self.params, repetition=Repetition(), base=base)
