"""From pixels to bytes."""

import io
from dataclasses import dataclass

from PIL import Image

from app.images.output import Output
from app.images.picture import Picture


@dataclass(frozen=True)
class Encoded:
    """A written file and what it holds."""

    data: bytes
    channels: int
    bit_depth: int
    frames: int
    warnings: tuple[str, ...]


def encode(picture: Picture, output: Output, *, threads: int) -> Encoded:
    """Write the picture's frames."""
    pixels = picture.frames[0]
    image = Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
    if output.format == "jpeg" and image.has_transparency_data:
        ground = Image.new("RGBA", image.size, output.background)
        image = Image.alpha_composite(ground, image.convert("RGBA")).convert("RGB")
    file = io.BytesIO()
    image.save(file, output.format, quality=output.quality, lossless=output.lossless, compress_level=1)
    return Encoded(file.getvalue(), len(image.getbands()), 8, 1, ())
