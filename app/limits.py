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
