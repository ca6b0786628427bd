"""A decoded image, as it was read. `output_image` has what is to be written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from app.images.colour.spaces import Colour
from app.images.header import Header
from app.images.indexed import Indexed
from app.images.levels import Levels
from app.images.metadata.exif import Metadata
from app.images.nodata import NoData
from app.images.samples import Pixels
from app.images.storage import Storage


@dataclass(frozen=True)
class Timing:
    """How an animation plays."""

    delays: tuple[Fraction, ...] = ()
    """How long each frame is shown, in seconds."""
    plays: int = 0
    """How many times the animation plays in all, or 0 for ever."""


@dataclass(frozen=True)
class Picture:
    """Upright frames, each (height, width, channels) with straight alpha, and the file's other contents."""

    header: Header
    frames: Sequence[Pixels]
    warnings: tuple[str, ...] = ()
    colour: Colour = field(default_factory=Colour)
    timing: Timing = field(default_factory=Timing)
    metadata: Metadata = field(default_factory=Metadata)
    levels: Levels = field(default_factory=Levels)
    """Which numbers are black and white. They stay those of the decoded file if `frames` is replaced, so
    that a filter's overshoot does not dim the whole result."""
    no_data: NoData | None = None
    """If the frames have no-data pixels, they are float32 with NaN there, whatever the header's depth."""
    read_indices: Callable[[], Indexed | None] | None = None
    """Decodes the frames again as indices, if they share a palette or are grey of under 8 bits."""
    bands: Pixels | None = None
    """A TIFF's further bands, in the frame's type. Frames to be written have them after the channels."""
    storage: Storage | None = None
    """How the samples were stored, if the file is a TIFF."""
    stored: Pixels | None = None
    """A TIFF's samples as stored, followed by its mask. It is None if the frame already equals them."""
