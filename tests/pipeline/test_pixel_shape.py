"""Pixels that are not square, in a file that states no unit of length."""

import struct

import pytest

from app.images.containers.png import pack_chunk
from tests.images.files import exif, opened, saved, scene, tiff
from tests.pipeline.test_indices import run


def anamorphic(format, across=27, down=32, **options):
    """A pixel is 32 wide to 27 high, as on a widescreen DVD."""
    if format == "tiff":
        return tiff(scene(), resolution=(across, down), resolutionunit="none")
    data = saved(scene(), format, **options)
    if format == "png":
        return data[:33] + pack_chunk(b"pHYs", struct.pack(">IIB", across, down, 0)) + data[33:]
    return data[:13] + struct.pack(">BHH", 0, across, down) + data[18:]


def shape_of(data):
    """The width of a pixel over its height, as Pillow finds it."""
    image = opened(data)
    if image.format == "PNG":
        across, down = image.info.get("aspect", (1, 1))
    elif image.format == "JPEG":
        assert image.info["jfif_unit"] == 0
        across, down = image.info["jfif_density"]
    else:
        tags = image.getexif()
        assert tags.get(296, 1) == 1
        across, down = tags.get(282, 1), tags.get(283, 1)
    return pytest.approx(float(down) / float(across), rel=1e-3)


@pytest.mark.parametrize("format", ["png", "jpeg", "tiff", "webp", "avif"])
@pytest.mark.parametrize("source", ["png", "jpeg", "tiff"])
def test_the_shape_is_kept(source, format):
    result = run(anamorphic(source), format=format)
    assert (shape_of(result.data), result.report.warnings) == (32 / 27, [])


def test_it_turns_with_the_picture_and_follows_a_stretch():
    assert shape_of(run(anamorphic("jpeg", exif=exif({274: 6}))).data) == 27 / 32
    assert shape_of(run(anamorphic("png"), width=96, height=32, fit="fill").data) == 16 / 27
    assert "aspect" not in opened(run(anamorphic("png"), width=96, height=54, fit="fill").data).info


@pytest.mark.parametrize("options", [{"format": "gif"}, {"dpi": 300}], ids=str)
def test_losing_it_is_a_warning(options):
    assert "not square (32:27)" in " ".join(run(anamorphic("png"), **options).report.warnings)


@pytest.mark.parametrize("densities", [(72, 72), (0, 1), (1, 4_000_000_000)])
def test_a_square_or_senseless_shape_is_not_written(densities):
    result = run(anamorphic("png", *densities))
    assert ("aspect" in opened(result.data).info, result.report.warnings) == (False, [])
