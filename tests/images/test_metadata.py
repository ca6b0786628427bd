"""Orientation, resolution, EXIF and XMP."""

import struct

import imagecodecs
import numpy as np
import pytest
from PIL import ImageOps, PngImagePlugin

from app.images import WRITE_FORMATS
from app.images.containers import boxes
from app.images.containers.boxes import Box
from tests.images.files import (
    convert,
    distance,
    exif,
    heic,
    noise,
    opened,
    pillow_heif,
    pixels_of,
    read,
    saved,
    scene,
)
from tests.needs import need

WITH_METADATA = [name for name in WRITE_FORMATS if name not in ("gif", "jxl")]
GPS = {1: "N", 2: (48.0, 51.0, 30.0)}
XMP = (
    b'<x:xmpmeta><rdf:Description tiff:Orientation="6" exif:GPSLatitude="48,51N" exif:PixelXDimension="48">'
    b"<exif:PixelYDimension>32</exif:PixelYDimension></rdf:Description></x:xmpmeta>"
)


def photograph(format, frames=1):
    tags = exif(
        {271: "Acme", 274: 6, 34853: GPS, 34665: {40962: 48, 40963: 32, 36867: "2020:01:02 03:04:05"}}
    )
    if format == "heic":
        return heic(scene(), exif=tags, xmp=XMP)
    text = PngImagePlugin.PngInfo()
    text.add_itxt("XML:com.adobe.xmp", XMP.decode(), zip=True)
    if format == "tiff":
        fields = opened(saved(scene(), "jpeg", exif=tags)).getexif()
        fields[700] = XMP
        return saved(scene(), format, exif=fields)
    images = [scene() // (1 + index) for index in range(frames)]
    return saved(images, format, exif=tags, xmp=XMP, pnginfo=text, duration=50)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["jpeg", "png", "webp", "tiff", "avif", "heic"])
def test_every_orientation_is_turned_upright_once(format, orientation):
    tags = exif({274: orientation})
    expected = np.array(ImageOps.exif_transpose(opened(saved(scene(), "png", exif=tags))))
    data = heic(scene(), exif=tags) if format == "heic" else saved(scene(), format, exif=tags)
    header = read(data).header
    assert (header.height, header.width) == expected.shape[:2]
    for output in ("jpeg", "avif"):
        result = convert(data, output, keep_metadata=True).data
        assert distance(ImageOps.exif_transpose(opened(result)), expected) <= 16


def test_a_heic_of_odd_size_in_tiles(monkeypatch):
    options = need(pillow_heif, "the heic extra").options
    monkeypatch.setattr(options, "GRID_TILE_SIZE", 64)
    pixels = scene(101, 151)
    data = heic(pixels, exif=exif({274: 6}))
    assert b"grid" in data
    assert distance(pixels_of(data), np.rot90(pixels, -1)) <= 8


def test_an_avif_is_cropped_before_it_is_turned():
    pixels = noise(20, 30, 3)
    file = boxes.parse(imagecodecs.avif_encode(pixels, 100, speed=10))
    properties, table = (file.need(b"meta", b"iprp", kind) for kind in (b"ipco", b"ipma"))
    before = len(file.need(b"meta").pack())
    properties.children += [Box(b"clap", struct.pack(">8i", 10, 1, 6, 1, -4, 1, 3, 1)), Box(b"irot", b"\1")]
    count = len(properties.children)
    table.body = bytes([*table.body[:10], table.body[10] + 2, *table.body[11:], 127 + count, 128 + count])
    places = file.need(b"meta", b"iloc")
    offset = int.from_bytes(places.body[14:18]) + len(file.need(b"meta").pack()) - before
    places.body = bytes(places.body[:14]) + offset.to_bytes(4) + places.body[18:]
    assert np.array_equal(
        pixels_of(b"".join(box.pack() for box in file.children)), np.rot90(pixels[10:16, 6:16])
    )


def test_exif_written_as_png_text_is_read():
    tags, text = exif({274: 6}), PngImagePlugin.PngInfo()
    text.add_text("Raw profile type exif", f"\nexif\n{len(tags):8}\n{tags.hex()}\n", zip=True)
    assert np.array_equal(pixels_of(saved(scene(), "png", pnginfo=text)), np.rot90(scene(), -1))


@pytest.mark.parametrize(
    "tags", [b"Exif\0\0", b"Exif\0\0II*\0\xff\xff\xff\x7f", exif({274: 0}), exif({274: 9})]
)
def test_broken_exif_does_not_cost_the_picture(tags):
    assert opened(convert(saved(scene(), "jpeg", exif=tags), keep_metadata=True).data).size == (48, 32)


def dpi_of(data):
    image = opened(data)
    return image.info.get("dpi") or (image.getexif()[282], image.getexif()[283])


@pytest.mark.parametrize("source", ["png", "jpeg", "tiff", "bmp", "webp", "avif"])
@pytest.mark.parametrize("format", WITH_METADATA)
def test_300_dpi_stays_300_dpi(source, format):
    options = (
        {"exif": exif({282: 300, 283: 300, 296: 2})} if source in ("webp", "avif") else {"dpi": (300, 300)}
    )
    assert distance(dpi_of(convert(saved(scene(), source, **options), format, repeat=2).data), 300) < 0.001


def test_resolution_turns_with_the_image_and_is_never_invented():
    assert dpi_of(convert(saved(scene(), "jpeg", dpi=(200, 100), exif=exif({274: 6}))).data) == (100, 200)
    assert "dpi" not in opened(convert(saved(scene(), "jpeg"), "png").data).info


@pytest.mark.parametrize("source", [*WITH_METADATA, "heic"])
@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_location_is_dropped_by_default(source, format):
    result = convert(photograph(source), format).data
    assert not {271, 34665, 34853} & set(opened(result).getexif())
    assert b"Acme" not in result
    assert b"GPS" not in result


@pytest.mark.parametrize(
    ("source", "frames"), [*((name, 1) for name in (*WITH_METADATA, "heic")), ("webp", 2)]
)
@pytest.mark.parametrize("format", WITH_METADATA)
def test_kept_metadata_is_true_of_the_result(source, frames, format):
    image = opened(convert(photograph(source, frames), format, repeat=2, keep_metadata=True).data)
    tags = image.getexif()
    assert (image.size, tags[271], tags.get(274, 1), tags.get_ifd(34853)) == ((64, 96), "Acme", 1, GPS)
    assert tags.get_ifd(34665) == {40962: 64, 40963: 96, 36867: "2020:01:02 03:04:05"}
    for fact in (b'exif:GPSLatitude="48,51N"', b'PixelXDimension="64"', b"PixelYDimension>96<"):
        assert fact in image.info["xmp"]
    assert b'Orientation="6"' not in image.info["xmp"]


def test_metadata_that_does_not_fit_is_dropped_with_a_warning():
    source = saved(
        scene(), "webp", exif=exif({271: "Acme", 34665: {37500: bytes(70_000)}}), xmp=b" " * 70_000
    )
    result = convert(source, "jpeg", keep_metadata=True)
    assert opened(result.data).getexif()[271] == "Acme"
    assert ["maker's notes" in result.warnings[0], "XMP" in result.warnings[1]] == [True, True]
    assert "EXIF" in convert(source, "gif", keep_metadata=True).warnings[-1]
