"""JPEG as cameras write it, and its estimated quality."""

import imagecodecs
import numpy as np
import pytest

from app.images import probe
from tests.images.files import LIMITS, distance, flat, noise, opened, pixels_of, read, refusal, saved, scene

PHOTO = saved(scene(64, 64) + noise(64, 64, 3) // 8, "jpeg")
SCAN = PHOTO.index(b"\xff\xda")


def quality_of(data):
    return probe(data, LIMITS).jpeg_quality


def test_every_libjpeg_quality_is_recovered():
    assert [quality_of(saved(scene(), "jpeg", quality=level)) for level in range(1, 101)] == list(
        range(1, 101)
    )
    assert quality_of(saved(flat(7), "jpeg", quality=61, progressive=True)) == 61
    assert quality_of(saved(scene(), "png")) is None


@pytest.mark.parametrize(
    "preset", ["web_low", "web_medium", "web_high", "web_very_high", "low", "medium", "high"]
)
def test_photoshops_tables_get_a_quality_that_does_about_as_much_harm(preset):
    """The error of libjpeg at the estimate is within 1.5 dB, on a texture with a photograph's spectrum."""
    frequency = np.hypot(*np.meshgrid(np.fft.fftfreq(256), np.fft.fftfreq(256)))
    texture = np.fft.ifft2(np.fft.fft2(noise(256, 256, 1)[..., 0] - 127.5) / (frequency + 0.004) ** 1.3).real
    grey = (128 + 40 * texture / texture.std()).clip(0, 255).astype(np.uint8)
    source = saved(grey, "jpeg", qtables=preset)
    twin = saved(grey, "jpeg", quality=quality_of(source))
    errors = [np.mean((np.array(opened(data), float) - grey) ** 2) for data in (source, twin)]
    assert abs(10 * np.log10(errors[0] / errors[1])) < 1.5


@pytest.mark.parametrize(
    "data",
    [
        PHOTO + b"\0\0\0\x18ftypmp42" + bytes(range(256)),
        PHOTO + saved(flat(1), "jpeg"),
        PHOTO[:-2],
        PHOTO[:-2] + bytes(300) + b"\xff\xd9",
        PHOTO[:-2] + b"\xff\xff\xff\xd9",
        PHOTO[:SCAN] + b"\0\1\2" + PHOTO[SCAN:],
        PHOTO[: SCAN + 11] + bytes(3) + PHOTO[SCAN + 14 :],
        PHOTO[:11] + b"\2" + PHOTO[12:],
    ],
    ids=["video", "gain map", "no end", "padding", "fill", "stray bytes", "Samsung's scan", "JFIF 2"],
)
def test_harmless_quirks_change_nothing(data):
    assert np.array_equal(pixels_of(data), opened(PHOTO))


@pytest.mark.parametrize(
    "data",
    [
        PHOTO[:-200] + b"\xff\xd9",
        PHOTO[: SCAN + 100] + PHOTO[SCAN + 300 :],
        PHOTO[: SCAN + 100] + bytes(300) + PHOTO[SCAN + 400 :],
    ],
    ids=["closed early", "hole", "zeroed"],
)
def test_lost_data_is_refused_and_not_painted_grey(data):
    assert refusal(data).code == "damaged_image"


def test_a_progressive_file_cut_between_scans_is_refused():
    data = saved(scene(), "jpeg", progressive=True)
    assert "cut off" in refusal(data[: data.rindex(b"\xff\xda")]).detail


@pytest.mark.parametrize("subsampling", ["444", "422", "440", "420", "411"])
def test_every_subsampling(subsampling):
    data = imagecodecs.jpeg_encode(scene(), 95, subsampling=subsampling)
    assert np.array_equal(pixels_of(data), opened(data))


def test_rgb_and_lossless_jpeg():
    assert distance(pixels_of(saved(scene(), "jpeg", keep_rgb=True, quality=98)), scene()) <= 2
    pixels = noise(8, 8, 1, np.uint16)
    picture = read(imagecodecs.jpeg_encode(pixels, lossless=True, bitspersample=16))
    assert np.array_equal(picture.frames[0], pixels)
    assert (picture.header.lossless, picture.header.jpeg_quality) == (True, None)


def test_mpo_is_a_still():
    picture = read(saved([flat(10, 10, 10), flat(200, 200, 200)], "mpo"))
    assert (picture.header.frames, picture.frames[0].max(), picture.warnings) == (1, 10, ())
