"""The facts about a file that are known before any pixel is decoded."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Header:
    """Describes the upright image, as `decode` will return it."""

    format: str
    width: int
    height: int
    channels: int
    """1 grey, 2 grey and alpha, 3 RGB, 4 RGB and alpha; palettes and CMYK count as the RGB they become."""
    bit_depth: int
    """8 (or fewer) decodes to uint8; 9 to 16 to the whole range of uint16; 32 (any float) to float32."""
    frames: int = 1
    """The number of frames in an animation. The pages of a TIFF and the views of an MPO are not frames."""
    jpeg_quality: int | None = None
    """The libjpeg quality, 1 to 100, that best describes the compression of a JPEG or a coarse JPEG XL."""
    lossless: bool = True
    subsampled: bool = False
    """Whether the file stores colour at a lower resolution than brightness."""
    webp_quantiser: int | None = None
    """The quantiser of a lossy WebP's first frame, from 0 (finest) to 127."""
    declares_nodata: bool = False
    """Whether it names a no-data value, or has a mask. If so, any depth may decode to float32."""
    bands: int = 0
    """The number of a TIFF's samples beyond `channels`, such as near infrared."""
    colours_are_bands: bool = False
    """Whether red, green and blue are only the first three bands of a TIFF that is marked as grey."""
    has_64_bits: bool = False
    """Whether a TIFF's samples are wider than the float32 that they decode to."""
    pages: int = 1
    """The number of pages in a TIFF. The other fields describe the first."""

    @property
    def samples(self) -> int:
        """The number of samples in a pixel."""
        return self.channels + self.bands

    @property
    def sample_bytes(self) -> int:
        return 8 if self.has_64_bits else -(-self.bit_depth // 8)

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4)
