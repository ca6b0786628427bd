"""`compression=small` does a bounded amount of work, for most of what the slowest search saves."""

import zlib

import numpy as np
import pytest
from PIL import Image

from tests.images.files import convert, png, saved
from tests.needs import public_images


@pytest.mark.parametrize("folder", ["kodak", "trial/comics", "trial/screens"])
def test_small_deflates_each_byte_about_once_and_at_a_middle_level(monkeypatch, folder):
    with Image.open(min(public_images(folder).glob("*.png"))) as image:
        pixels = np.asarray(image.convert("RGB").crop((0, 0, 256, 256)).resize((512, 512), Image.LANCZOS))
    source, work, usual = png(pixels), [], zlib.compressobj

    class Counting:
        def __init__(self, level, **how):
            self._level, self._packer = level, usual(level, **how)
            self.flush = self._packer.flush

        def compress(self, data):
            work.append((self._level, len(data)))
            return self._packer.compress(data)

    monkeypatch.setattr(zlib, "compressobj", Counting)
    fast, small = (len(convert(source, compression=choice).data) for choice in ("fast", "small"))
    assert max(level for level, _ in work) <= 7
    assert sum(size for _, size in work) < 1.5 * pixels.size
    assert fast - small >= 2 / 3 * (fast - len(saved(pixels, "png", optimize=True)))
