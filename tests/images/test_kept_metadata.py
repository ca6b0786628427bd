"""Metadata beyond EXIF: what is kept is true of the result, and what is lost is said."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from PIL import IptcImagePlugin, PngImagePlugin

from app import pipeline
from app.images import WRITE_FORMATS, Encoded, NewFrames, choose_output, write
from app.images.containers import jpeg
from app.images.metadata.placement import Placement
from app.images.strips import Strips
from app.limits import Limits
from app.pipeline.options import Options
from tests.images.files import convert, exif, heic, noise, opened, png, read, saved, scene, tiff

IPTC = b"\x1c\x02\x74\x00\x08(c) Acme"
RESOURCES = b"Photoshop 3.0\x008BIM\x04\x04\0\0" + len(IPTC).to_bytes(4) + IPTC + b"\0"
GOOGLE = "http://ns.google.com/photos/1.0"


def with_segment(marker, body, **options):
    data = saved(scene(), "jpeg", **options)
    return data[:2] + jpeg.pack_segment(marker, body) + data[2:]


def packet(attributes, children=""):
    rights = 'xmlns:dc="http://purl.org/dc/elements/1.1/" dc:rights="Acme"'
    return f"<D {rights} {attributes}>{children}</D>".encode()


def kept(data, format=None):
    return convert(data, format, repeat=2, keep_metadata=True)


def page_of(data):
    return tifffile.TiffFile(io.BytesIO(data)).pages.first


def test_png_text_is_kept_on_request_or_said_to_be_lost():
    text = PngImagePlugin.PngInfo()
    text.add_text("parameters", "a cat, seed 7")
    text.add_text("workflow", "{}" * 99, zip=True)
    text.add_itxt("Title", "猫")
    source = saved(scene(), "png", pnginfo=text)
    assert (opened(kept(source).data).text, kept(source).warnings) == (opened(source).text, ())
    assert (opened(convert(source).data).text, convert(source).warnings) == ({}, ())
    assert "cannot hold PNG text" in kept(source, "webp").warnings[0]
    stale = kept(png(scene(), tEXt=b"exif:PixelXDimension\x0048"))
    assert (opened(stale.data).text, "old pixels" in stale.warnings[0]) == ({}, True)


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_iptc_is_kept_where_it_can_be(format):
    source = with_segment(jpeg.APP13, RESOURCES)
    result = kept(source, format)
    if format in ("jpeg", "png", "tiff"):
        for data in (kept(result.data, "jpeg").data, kept(result.data, "tiff").data):
            assert IptcImagePlugin.getiptcinfo(opened(data)) == {(2, 116): b"(c) Acme"}
    assert any("IPTC" in warning for warning in result.warnings) == (format not in ("jpeg", "png", "tiff"))
    assert read(convert(source, format).data).metadata.iptc is None


def test_what_no_result_keeps_is_named():
    assert "comment" in kept(saved(scene(), "jpeg", comment=b"hello")).warnings[0]
    assert "further images" in kept(saved([scene(), scene()], "mpo")).warnings[0]
    assert "physical scale" in kept(png(scene(), sCAL=b"\x011\x001")).warnings[0]


GAIN_MAP_XMP = packet(
    f'xmlns:h="http://ns.adobe.com/hdr-gain-map/1.0/" h:Version="1.0" xmlns:C="{GOOGLE}/container/" '
    f'xmlns:I="{GOOGLE}/container/item/"',
    '<C:Directory><li><C:Item I:Semantic="GainMap"/></li></C:Directory><dc:title>Hill</dc:title>',
)


@pytest.mark.parametrize(
    "build",
    [
        lambda: saved(scene(), "jpeg", xmp=GAIN_MAP_XMP),
        lambda: with_segment(jpeg.APP2, b"urn:iso:std:iso:ts:21496:-1\0\0\0\0\0"),
        lambda: saved([scene(), scene()], "mpo") + b"urn:com:apple:photo:2020:aux:hdrgainmap",
        lambda: saved(scene(), "avif", exif=exif({271: "Acme"})).replace(b"\0\0Exif", b"\0\0tmap", 1),
        lambda: heic(noise(16, 16, 4), "RGBA").replace(b"hevc:2015:auxid:1", b"20:aux:hdrgainmap"),
        lambda: png(scene(), gmAP=bytes(4)),
    ],
    ids=["Android", "ISO", "Apple", "AVIF", "HEIC", "PNG"],
)
def test_a_dropped_gain_map_is_always_a_warning(build):
    assert "gain map" in convert(build(), "png").warnings[0]


def test_kept_xmp_no_longer_announces_the_gain_map():
    result = kept(saved(scene(), "jpeg", xmp=GAIN_MAP_XMP)).data
    xmp = opened(result).info["xmp"]
    assert ElementTree.canonicalize(xmp) == ElementTree.canonicalize(packet("", "<dc:title>Hill</dc:title>"))
    assert (b"gain" in xmp.lower(), convert(result).warnings) == (False, ())


def placed(source, placement):
    picture, file = read(source), io.BytesIO()
    frames = NewFrames([Strips.of(noise(*placement.size[::-1], 3))], placement)
    output = choose_output(picture.header, placement.size, keep_metadata=True)
    contents = write(picture, frames, output, file, threads=1)
    return Encoded(file.getvalue(), contents.channels, contents.bit_depth, contents.frames, contents.warnings)


def test_a_panorama_keeps_its_place_on_the_sphere():
    def sizes(*numbers):
        names = "FullPanoWidth FullPanoHeight CroppedAreaImageWidth CroppedAreaImageHeight CroppedAreaLeft"
        stated = " ".join(
            f'P:{name}Pixels="{number}"' for name, number in zip(names.split(), numbers, strict=False)
        )
        return packet(
            f'xmlns:P="{GOOGLE}/panorama/" {stated}',
            f"<P:CroppedAreaTopPixels>{numbers[5]}</P:CroppedAreaTopPixels>",
        )

    source = saved(scene(), "jpeg", xmp=sizes(100, 50, 48, 32, 7, 9))
    assert opened(kept(source).data).info["xmp"] == sizes(200, 100, 96, 64, 14, 18)
    cropped = placed(source, Placement((48, 32), (64, 64), (2, 2), (-16, 0)))
    assert opened(cropped.data).info["xmp"] == sizes(200, 100, 64, 64, 30, 18)


def test_the_sensors_pitch_follows_the_pixels_and_the_subjects_place_is_dropped():
    result = kept(
        saved(scene(), "jpeg", exif=exif({274: 6, 34665: {41486: 1000.5, 41487: 900, 37396: (3, 4)}}))
    )
    details = opened(result.data).getexif().get_ifd(34665)
    assert (details[41486], details[41487], 37396 in details) == (1800, 2001, False)
    assert "subject" in result.warnings[0]


@pytest.mark.parametrize("kind", [{"imagej": True}, {"ome": True}, {}], ids=["ImageJ", "OME", "tifffile"])
def test_one_page_of_a_stack_no_longer_describes_the_stack(kind):
    file, stack = io.BytesIO(), np.stack([noise(6, 8, 1, np.uint16, seed)[..., 0] for seed in range(3)])
    scale = {"resolution": (4, 5), "metadata": {"axes": "ZYX", "unit": "um"}} if "imagej" in kind else {}
    tifffile.imwrite(file, stack, photometric="minisblack", **kind, **scale)
    result = kept(file.getvalue())
    assert np.array_equal(tifffile.imread(io.BytesIO(result.data)), stack[0].repeat(2, 0).repeat(2, 1))
    assert "description" in result.warnings[0]
    page = page_of(result.data)
    if scale:
        assert (page.resolution, page.description.splitlines()[1:]) == ((8, 10), ["unit=um"])
    else:
        assert not page.description


@pytest.mark.parametrize("raster_type", [1, 2])
@pytest.mark.parametrize(
    "placement",
    [Placement.stretching((48, 32), (96, 128)), Placement((48, 32), (64, 64), (2, 2), (-16.5, -0.5))],
)
def test_geotiff_pixels_stay_at_their_places_on_the_ground(raster_type, placement):
    keys = (34735, "H", 8, (1, 1, 0, 1, 1025, 0, 1, raster_type))
    tied = [(33550, "d", 3, (30, 20, 0)), (33922, "d", 6, (2, 1, 0, 560, 880, 0))]
    matrix = [(34264, "d", 16, (30, 0, 0, 500, 0, -20, 0, 900, 0, 0, 0, 0, 0, 0, 0, 1))]
    shift = (raster_type - 1) / 2  # From a pixel's corner to where its position counts from.
    x, y = np.array([10, 7]) * placement.factors + placement.offsets - shift
    expected = pytest.approx([500 + 30 * (10 - shift), 900 - 20 * (7 - shift)])
    tags = page_of(placed(tiff(scene(), extratags=[keys, *tied]), placement).data).tags
    (across, down, _), (i, j, _, east, north, _) = tags[33550].value, tags[33922].value
    assert [east + (x - i) * across, north - (y - j) * down] == expected
    tags = page_of(placed(tiff(scene(), extratags=[keys, *matrix]), placement).data).tags
    assert (np.reshape(tags[34264].value, (4, 4)) @ [x, y, 0, 1])[:2] == expected
    assert tags[34735].value == keys[3]


def test_geotiff_tags_that_are_not_kept_are_a_warning():
    source = tiff(scene(), extratags=[(33550, "d", 3, (30, 20, 0))])
    for result in (convert(source), kept(source, "png")):
        assert "GeoTIFF" in result.warnings[0]
    assert 33550 not in page_of(convert(source).data).tags


def test_a_point_sampled_grid_keeps_its_first_sample_in_place():
    source = tiff(scene(), extratags=[(33550, "d", 3, (30, 30, 0)), (33922, "d", 6, (0, 0, 0, 500, 900, 0))])
    task = pipeline.Task(source, Options(factor=3, sampling="point", method="nearest", keep_metadata=True))
    tags = page_of(pipeline.run(task, Limits(), threads=1).data).tags
    assert (tags[33550].value, tags[33922].value[3:5]) == ((10, 10, 0), (510, 890))
