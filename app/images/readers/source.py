"""What every reader returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from app.images.colour import Colour
from app.images.header import Header
from app.images.metadata import Metadata
from app.images.picture import Timing
from app.images.samples import Pixels


@dataclass(frozen=True)
class Source:
    """A file whose header has been parsed and held to the limits."""

    header: Header
    """Before `orientation` is applied."""
    frames: Iterator[Pixels]
    """A generator: nothing is decoded until it is advanced."""
    orientation: int = 1
    colour: Colour = field(default_factory=Colour)
    timing: Timing = field(default_factory=Timing)
    metadata: Metadata = field(default_factory=Metadata)
    warnings: list[str] = field(default_factory=list)
    """Decoding may add to them."""
