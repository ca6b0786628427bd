"""The banded PNG writer, against two independent decoders: pypng and libpng."""

import imagecodecs
import numpy as np
import pytest

from app.images.writers import png as writer
from tests.images.files import convert, noise, png, saved, scene
from tests.images.test_public_files import by_pypng


def mixed(channels, dtype):
    """Noise, ramps and flat rows, so that every filter has its turn."""
    pixels = noise(40, 23, channels, dtype)
    pixels[8:16] = pixels[8]
    pixels[16:32] = (np.add.outer(np.arange(16) ** 2, np.arange(23) ** 2) // 3).astype(dtype)[..., None]
    return pixels


@pytest.mark.parametrize("compression", ["fast", "small"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("strip_bytes", [1, 700, 1 << 20])
def test_both_decoders_give_the_pixels_back(monkeypatch, strip_bytes, channels, dtype, compression):
    monkeypatch.setattr(writer, "_STRIP_BYTES", strip_bytes)
    for pixels in (mixed(channels, dtype), noise(1, 1, channels, dtype), noise(9, 1, channels, dtype)):
        data = convert(png(pixels), compression=compression).data
        assert np.array_equal(by_pypng(data), pixels)  # pypng checks the joined Adler-32 as well.
        assert np.array_equal(np.atleast_3d(imagecodecs.png_decode(data)), pixels)


def test_bands_of_the_real_size_join():
    pixels = noise(900, 1100, 3) // 16
    assert np.array_equal(imagecodecs.png_decode(convert(png(pixels)).data), pixels)


@pytest.mark.parametrize("pixels", [scene(300, 400), noise(20, 20, 3).repeat(9, 0).repeat(9, 1)])
def test_small_is_smaller_than_fast_and_than_pillow(pixels):
    fast, small = (len(convert(png(pixels), compression=choice).data) for choice in ("fast", "small"))
    assert small < min(fast, len(saved(pixels, "png")))
