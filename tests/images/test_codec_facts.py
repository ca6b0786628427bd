"""What the header says of how a file was compressed."""

import imagecodecs
import numpy as np
import pytest

from app.images import probe
from tests.images.files import LIMITS, flat, heic, noise, saved, scene, tiff

PHOTO = scene(40, 56) + noise(40, 56, 3) // 8


@pytest.mark.parametrize("quality", [0, 30, 75, 90, 100])
def test_webps_quantiser_is_near_that_of_libwebps_formula(quality):
    """`QualityToCompression` in its quant_enc.c. Segments lie to either side of that."""
    linear = quality / 150 if quality < 75 else quality / 50 - 1
    expected = int(127 * (1 - linear ** (1 / 3)))
    found = probe(saved(PHOTO, "webp", quality=quality), LIMITS).webp_quantiser
    assert abs(found - expected) <= 0.15 * expected


def webp_quantiser(data):
    return probe(data, LIMITS).webp_quantiser


def test_webps_quantiser_is_found_behind_other_chunks_and_only_in_lossy_files():
    plain = webp_quantiser(saved(PHOTO, "webp", quality=40, method=4))
    assert (
        webp_quantiser(
            saved([PHOTO, flat(1)[:1, :1].repeat(40, 0).repeat(56, 1)], "webp", quality=40, method=4)
        )
        == plain
    )
    assert abs(webp_quantiser(saved(np.dstack([PHOTO, PHOTO[..., 0]]), "webp", quality=40)) - plain) <= 4
    for data in (saved(PHOTO, "webp", lossless=True), saved(PHOTO, "png")):
        assert webp_quantiser(data) is None


def coding(data):
    header = probe(data, LIMITS)
    return header.lossless, header.subsampled, header.jpeg_quality


def test_jpeg_inside_tiff():
    assert coding(saved(PHOTO, "tiff", compression="jpeg", quality=61)) == (False, False, 61)
    assert coding(tiff(PHOTO, compression="jpeg", compressionargs={"level": 83})) == (False, True, 83)
    assert coding(tiff(PHOTO, compression="lzw")) == (True, False, None)


@pytest.mark.parametrize("frames", [1, 2])
@pytest.mark.parametrize("tiles", [0, 1])
def test_avif_is_lossless_when_it_is_not_quantised(frames, tiles):
    images = [scene(130, 140), noise(130, 140, 3)][:frames]
    options = {"speed": 10, "tile_rows": tiles, "tile_cols": tiles, "autotiling": False}
    for quality, layout, expected in (
        (100, "4:4:4", (True, False, None)),
        (100, "4:0:0", (True, False, None)),
        (100, "4:2:0", (False, True, None)),
        (90, "4:4:4", (False, False, None)),
    ):
        assert coding(saved(images, "avif", quality=quality, subsampling=layout, **options)) == expected


def test_avif_stored_as_rgb_may_be_lossy():
    assert not coding(imagecodecs.avif_encode(PHOTO, 60, speed=10, matrix=0))[0]


def test_heic_is_lossless_when_it_is_not_quantised():
    assert coding(heic(PHOTO, quality=-1, chroma=444)) == (True, False, None)
    assert coding(heic(PHOTO[..., 0].copy(), "L", quality=-1)) == (True, False, None)
    assert coding(heic(PHOTO, chroma=444, matrix_coefficients=0)) == (False, False, None)
    assert coding(heic(PHOTO)) == (False, True, None)
