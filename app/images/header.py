"""What a file says of itself before any pixel is decoded."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Header:
    """The upright image, as `decode` will give it."""

    format: str
    width: int
    height: int
    channels: int
    """1 grey, 2 grey and alpha, 3 RGB, 4 RGB and alpha; palettes and CMYK count as the RGB they become."""
    bit_depth: int
    """Of the file's samples, at least 8. Up to 8 decodes to uint8, up to 16 to uint16, and 32 to float32."""
    frames: int = 1
    """Of an animation. The pages of a TIFF and the views of an MPO are not frames."""
    jpeg_quality: int | None = None
    """On libjpeg's scale of 1 to 100, estimated from the quantisation tables."""
    lossless: bool = True

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4)
