"""How much one request may ask for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """Sizes that are checked from a file's header, before any pixel is decoded."""

    upload_bytes: int = 100_000_000
    input_pixels: int = 100_000_000
    output_pixels: int = 400_000_000
    """The most pixels in a result, summed over its frames."""
    frames: int = 1000
    pages: int = 2000
    """The most pages in a TIFF or an archive. Each is held to the limits above."""
    document_pixels: int = 10_000_000_000
    """The most pixels in all the pages together. A book of 500 pages may have 20 megapixels on each."""
    unpacked_bytes: int = 1_000_000_000
    """The most that an archive's files may add up to."""
    allows_models: bool = True
