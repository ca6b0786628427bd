"""What the header says of how a file was compressed."""

import numpy as np
import pytest

from app.images import probe
from app.images.webp_quantiser import webp_quantiser
from tests.images.files import LIMITS, exif, flat, noise, read, saved, scene

PHOTO = scene(40, 56) + noise(40, 56, 3) // 8


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_block_grid_is_where_the_upright_image_has_its_seams(orientation):
    blocks = noise(3, 4, 1).repeat(16, 0).repeat(16, 1)[:37, :59]
    picture = read(saved(blocks, "jpeg", quality=100, exif=exif({274: orientation})))
    pixels = picture.frames[0].astype(int)
    for axis, origin in zip((1, 0), picture.header.block_origin, strict=True):
        seams = np.flatnonzero(np.abs(np.diff(pixels, axis=axis)).max(axis=(1 - axis, 2)) > 4) + 1
        assert set(seams % 16) == {origin}
    assert probe(saved(blocks, "png", exif=exif({274: orientation})), LIMITS).block_origin == (0, 0)


@pytest.mark.parametrize("quality", [0, 30, 75, 90, 100])
def test_webps_quantiser_is_near_that_of_libwebps_formula(quality):
    """`QualityToCompression` in its quant_enc.c. Segments lie to either side of that."""
    linear = quality / 150 if quality < 75 else quality / 50 - 1
    expected = int(127 * (1 - linear ** (1 / 3)))
    found = probe(saved(PHOTO, "webp", quality=quality), LIMITS).webp_quantiser
    assert abs(found - expected) <= 0.15 * expected


def test_webps_quantiser_is_found_behind_other_chunks_and_only_in_lossy_files():
    plain = webp_quantiser(saved(PHOTO, "webp", quality=40, method=4))
    assert (
        webp_quantiser(
            saved([PHOTO, flat(1)[:1, :1].repeat(40, 0).repeat(56, 1)], "webp", quality=40, method=4)
        )
        == plain
    )
    assert abs(webp_quantiser(saved(np.dstack([PHOTO, PHOTO[..., 0]]), "webp", quality=40)) - plain) <= 4
    for data in (saved(PHOTO, "webp", lossless=True), saved(PHOTO, "png"), b""):
        assert webp_quantiser(data) is None
