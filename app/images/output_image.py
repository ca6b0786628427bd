"""What is to be written, as opposed to the `Picture` that was read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from app.images.canvas.padding import Padding
from app.images.colour.spaces import Colour
from app.images.header import Header
from app.images.indexed import Palette
from app.images.metadata.exif import Metadata
from app.images.metadata.placement import Placement
from app.images.picture import Picture
from app.images.samples import Pixels
from app.images.storage import Storage
from app.images.strips import Strips


@dataclass(frozen=True)
class NewFrames:
    """The frames to write in place of a picture's own."""

    strips: Sequence[Strips]
    placement: Placement | None = None
    """Where they lie on the picture. By default they cover it exactly."""
    palette: Palette | None = None
    """If this is given, the frames hold indices into it."""
    as_stored: bool = False
    """Whether the frames hold a TIFF's own samples, laid out like `Picture.stored`."""
    padding: Padding | None = None
    """The canvas that each frame is to be placed on, if it is larger than they are."""
    colours: Sequence[Strips] = ()
    """If `strips` holds indices or stored samples, these are the same frames as colours."""


@dataclass(frozen=True)
class OutputImage:
    """An image that has been converted to what its format can hold, and is ready for the writer."""

    source: Picture
    """The picture that was read, whose timing and levels still apply."""
    header: Header
    """It describes the converted frames, and its `bit_depth` gives the range of their samples."""
    strips: Sequence[Strips]
    colour: Colour
    metadata: Metadata
    palette: Palette | None
    """If this is given, the frames hold indices into it."""
    storage: Storage | None = None
    """How to store the samples, if they go from a TIFF to a TIFF."""
    frames: Sequence[Pixels] = ()
    """The whole frames. They are made only for a writer that does not take strips."""
    shows_background: Callable[[], bool] = lambda: False
    """Once the image is written, this says whether any of it took the background colour."""
