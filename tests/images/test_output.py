"""Choosing the output, and what all writers have in common."""

import subprocess
import sys

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import JpegImagePlugin

from app.errors import Problem
from app.images import WRITE_FORMATS, Header, choose_output, parse_colour
from tests.images.files import (
    by_imagecodecs,
    convert,
    distance,
    flat,
    noise,
    opened,
    pillow_frames,
    png,
    saved,
    scene,
    seen,
    tiff,
)

RGB = Header("png", 10, 10, 3, 8)


@pytest.mark.parametrize(
    ("source", "channels", "expected"),
    [
        *((name, 3, name) for name in WRITE_FORMATS),
        ("heic", 3, "jpeg"),
        ("heic", 4, "png"),
        ("bmp", 3, "png"),
    ],
)
def test_default_format(source, channels, expected):
    assert choose_output(Header(source, 1, 1, channels, 8), (2, 2)).format == expected


@pytest.mark.parametrize(
    ("format", "side"), [("webp", 16383), ("jpeg", 65500), ("gif", 65535), ("avif", 32768)]
)
def test_the_longest_side_is_written_and_one_more_is_refused_by_name(format, side):
    assert opened(convert(png(np.zeros((2, side, 3), np.uint8)), format).data).size == (side, 2)
    for size in ((side + 1, 1), (1, side + 1)):
        with pytest.raises(Problem, match=f"at most {side} pixels a side.*png") as caught:
            choose_output(RGB, size, format=format)
        assert caught.value.code == "too_large_for_format"


def test_limits_on_area_and_bytes():
    with pytest.raises(Problem, match="268435456 pixels"):
        choose_output(RGB, (17_000, 17_000), format="avif")
    with pytest.raises(Problem, match="TIFF holds at most 4000000000 bytes"):
        choose_output(Header("tiff", 1, 1, 4, 32), (17_000, 17_000))


def test_lossless_jpeg_is_refused_and_not_ignored():
    with pytest.raises(Problem, match="never lossless"):
        choose_output(RGB, (20, 20), format="jpeg", lossless=True)


@pytest.mark.parametrize("format", ["webp", "avif"])
def test_lossless_follows_the_input(format):
    pixels = noise(12, 14, 4)
    once = convert(png(pixels), format).data
    assert np.array_equal(by_imagecodecs(convert(once).data, format), pixels)
    lossy = convert(png(pixels), format, lossless=False, quality=100).data
    assert not np.array_equal(by_imagecodecs(lossy, format), pixels)


@pytest.mark.parametrize("format", ["jpeg", "webp", "avif"])
@pytest.mark.parametrize("channels", [1, 3])
def test_quality_counts(format, channels):
    source = saved(noise(48, 48, channels), "jpeg")
    assert len(convert(source, format, quality=20).data) < 0.7 * len(convert(source, format, quality=95).data)


@pytest.mark.parametrize("text", ["#ff8800", "FF8800", "#f80", "rgb(255, 136, 0)", " #ff8800ff "])
def test_colours(text):
    assert parse_colour(text) == (255, 136, 0)


@pytest.mark.parametrize(
    "text", ["", "nope", "#ff880080", "rgb(300,0,0)", "hsl(1.2.3,4%,5%)", "\0", "f" * 5000]
)
def test_bad_colours(text):
    with pytest.raises(ValueError, match="opaque colour"):
        parse_colour(text)


@pytest.mark.parametrize("format", WRITE_FORMATS)
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("size", [(1, 1), (3, 2), (2, 19)])
def test_any_small_shape_goes_into_any_format(format, channels, size):
    pixels = np.full((*size, channels), 90, np.uint8)
    pixels[..., 1::2] = 255 if channels % 2 == 0 else 90
    for compression in ("fast", "small"):
        result = convert(png(pixels), format, compression=compression)
        assert distance(pillow_frames(result.data)[0], seen(pixels)) <= 2
        assert (result.channels, result.warnings) == (len(opened(result.data).convert().getbands()), ())


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_bytes_do_not_depend_on_threads(format):
    size = (200, 300) if format in ("avif", "webp", "gif") else (900, 1300)
    source = tiff(scene(*size) + noise(*size, 3) // 64)
    assert len({convert(source, format, threads=threads).data for threads in (1, 2, 5)}) == 1


@pytest.mark.parametrize(("channels", "quality"), [(1, 92), (3, 92), (3, 70)])
def test_jpeg_bands_change_no_pixel(channels, quality):
    pixels = (noise(4100, 1203, channels) // 8).cumsum(axis=0, dtype=np.uint8)  # More than eight bands.
    whole = saved(pixels, "jpeg", quality=quality, subsampling=0 if quality > 90 else 2)
    assert opened(convert(tiff(pixels), "jpeg", quality=quality).data).tobytes() == opened(whole).tobytes()


@pytest.mark.parametrize(("source", "quality", "expected"), [(0, 92, 0), (2, 92, 2), (1, 100, 2), (0, 80, 2)])
def test_jpeg_keeps_full_chroma_when_the_source_had_it(source, quality, expected):
    result = convert(saved(scene(), "jpeg", subsampling=source), quality=quality)
    assert JpegImagePlugin.get_sampling(opened(result.data)) == expected


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_tiff_is_exact_for_libtiff_and_tifffile(tmp_path, channels, dtype):
    pixels = noise(700, 400, channels, dtype)
    path = tmp_path / "result.tif"
    path.write_bytes(convert(tiff(pixels)).data)
    assert np.array_equal(np.atleast_3d(imagecodecs.tiff_decode(path.read_bytes())), pixels)
    assert np.array_equal(np.atleast_3d(tifffile.imread(path)), pixels)


def test_gif_is_exact_up_to_256_colours():
    pixels = noise(16, 16, 3) // 32  # Neighbours a level apart, which a coarse lookup would merge.
    result = convert(png(pixels), "gif", repeat=3)
    assert np.array_equal(pillow_frames(result.data)[0][::3, ::3, :3], pixels)
    assert not result.warnings


def test_gif_of_many_colours_is_close_and_keeps_flat_areas():
    pixels = scene(120, 160)
    pixels[:20] = (255, 254, 253)
    result = convert(png(pixels), "gif")
    shown = pillow_frames(result.data)[0][..., :3]
    assert np.array_equal(shown[:20], pixels[:20])
    assert np.abs(shown.astype(int) - pixels).mean() < 2.5
    assert "256 colours" in result.warnings[0]


def test_gif_transparency_is_cut_at_half():
    pixels = flat(250, 200, 0, 128)
    pixels[:8, :, 3] = 127
    shown = pillow_frames(convert(png(pixels), "gif").data)[0]
    assert (shown[:8, :, 3] == 0).all()
    assert (shown[8:] == (250, 200, 0, 255)).all()
    assert not pillow_frames(convert(png(flat(1, 2, 3, 0)), "gif").data)[0][..., 3].any()


def test_the_format_table_loads_no_codec():
    code = "import sys, app.images; assert not {'numpy', 'PIL', 'imagecodecs'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
