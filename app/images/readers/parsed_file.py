"""What every reader returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from app.images.colour.spaces import Colour
from app.images.header import Header
from app.images.indexed import Indexed
from app.images.metadata.exif import Metadata
from app.images.nodata import NoData
from app.images.picture import Timing
from app.images.samples import Pixels
from app.images.storage import Storage


@dataclass
class ParsedFile:
    """A file whose header is parsed and within the limits. Decoding may complete its colour and metadata."""

    header: Header
    """The header before `orientation` is applied."""
    frames: Iterator[Pixels]
    """A generator: nothing is decoded until it is advanced."""
    orientation: int = 1
    colour: Colour = field(default_factory=Colour)
    timing: Timing = field(default_factory=Timing)
    metadata: Metadata = field(default_factory=Metadata)
    warnings: list[str] = field(default_factory=list)
    """Decoding may add to them."""
    no_data: NoData | None = None
    read_indices: Callable[[int], Indexed | None] | None = None
    """Decodes that many frames again as palette indices, if the file has them."""
    storage: Storage | None = None
    stored: Pixels | None = None
    bands: Pixels | None = None
    """Decoding sets `storage`, `stored` and `bands`, which `Picture` describes."""
