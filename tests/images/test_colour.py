"""The same colours on screen, whatever the formats."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms

from app.images import WRITE_FORMATS
from tests.images.files import (
    convert,
    distance,
    exif,
    flat,
    heic,
    noise,
    on_screen,
    opened,
    pixels_of,
    png,
    read,
    saved,
    tiff,
)
from tests.images.profiles import DISPLAY_P3, LINEAR_GREY, PRESS

ORANGE = flat(180, 110, 70)
ORANGE_IN_P3 = (191, 106, 60)  # By CSS Color 4's matrices, with the sRGB curve.
LINEAR_128 = 188


@pytest.mark.parametrize("source", ["png", "jpeg", "webp", "avif", "tiff", "heic"])
@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_a_profile_shows_the_same_colours_in_every_format(source, format):
    options = {"icc_profile": DISPLAY_P3}
    data = (
        heic(ORANGE, **options)
        if source == "heic"
        else saved(ORANGE, source, quality=None if source == "tiff" else 98, **options)
    )
    result = convert(data, format).data
    assert distance(on_screen(result), on_screen(saved(pixels_of(data), "png", **options))) <= 3
    if format != "jxl":  # It names the colour space instead.
        assert opened(result).info.get("icc_profile") == (None if format == "gif" else DISPLAY_P3)


def test_a_profile_of_several_jpeg_segments_is_kept():
    large = DISPLAY_P3 + noise(500, 400, 1).tobytes()
    assert opened(convert(saved(ORANGE, "jpeg", icc_profile=large)).data).info["icc_profile"] == large


def test_a_profile_stays_on_an_animation():
    source = saved([ORANGE, ORANGE // 2], "webp", icc_profile=DISPLAY_P3, duration=50)
    for format in ("png", "webp", "avif"):
        assert opened(convert(source, format).data).info["icc_profile"] == DISPLAY_P3


@pytest.mark.parametrize("format", [name for name in WRITE_FORMATS if name != "png"])
@pytest.mark.parametrize("channels", [1, 3])
def test_png_gamma_is_carried_into_other_formats(format, channels):
    result = convert(png(flat(*[128] * channels), gAMA=(100_000).to_bytes(4)), format)
    assert distance(on_screen(result.data), LINEAR_128) <= 1


def test_png_chromaticities_are_carried():
    points = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)
    source = png(ORANGE, gAMA=(45455).to_bytes(4), cHRM=points)
    expected = on_screen(saved(ORANGE, "png", icc_profile=DISPLAY_P3))
    assert distance(on_screen(convert(source, "tiff").data), expected) <= 1
    assert points in convert(source).data


@pytest.mark.parametrize(
    "chunks", [{"gAMA": (45455).to_bytes(4)}, {"sRGB": b"\0", "gAMA": (100_000).to_bytes(4)}]
)
def test_srgb_needs_no_profile(chunks):
    assert "icc_profile" not in opened(convert(png(ORANGE, **chunks), "jpeg").data).info


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_p3_stated_by_code_points_is_carried(format):
    for source in (
        png(ORANGE, cICP=bytes([12, 13, 0, 1])),
        imagecodecs.avif_encode(ORANGE, 100, primaries=12, transfer=13),
        heic(
            ORANGE, color_primaries=12, transfer_characteristics=13, matrix_coefficients=6, full_range_flag=1
        ),
    ):
        result = convert(source, format).data
        if format == "avif":
            assert b"nclx\0\x0c\0\x0d" in result
        else:
            assert distance(on_screen(result), ORANGE_IN_P3) <= 3


def test_a_cameras_adobe_rgb_is_recognised_without_a_profile():
    source = saved(ORANGE, "jpeg", quality=98, exif=exif({34665: {40961: 65535, 40965: {1: "R03"}}}))
    assert distance(on_screen(convert(source).data), (201, 110, 65)) <= 3


# BT.2408 puts 18% grey at 38% of either signal (26 nits) and diffuse white at 58% of PQ and 75% of HLG.
@pytest.mark.parametrize(("transfer", "white"), [(16, 0.58), (18, 0.75)])
def test_hdr_is_kept_where_it_can_be_and_tone_mapped_elsewhere(transfer, white):
    levels = np.rint(np.array([0, 0.38, white, 0.85, 1]) * 1023).astype(np.uint16)
    source = imagecodecs.avif_encode(
        np.dstack([levels[None]] * 3), 100, bitspersample=10, primaries=9, transfer=transfer
    )
    assert b"cICP" + bytes([9, transfer, 0, 1]) in convert(source, "png").data
    assert b"nclx" + bytes([0, 9, 0, transfer]) in convert(source).data
    result = convert(source, "webp")
    shown = on_screen(result.data)[0, :, 0].tolist()
    assert distance(shown[:3], (0, 100, 225)) <= 2
    assert shown[2] < shown[3] < shown[4]
    assert "tone-mapped" in result.warnings[0]


@pytest.mark.parametrize("format", WRITE_FORMATS)
def test_a_grey_profile_never_lands_on_rgb_pixels(format):
    result = convert(saved(flat(128), "png", icc_profile=LINEAR_GREY), format, lossless=False).data
    assert distance(on_screen(result), LINEAR_128) <= 1
    assert ("icc_profile" in opened(result).info) == (opened(result).mode == "L")


@pytest.mark.parametrize("profile", [PRESS, LINEAR_GREY, DISPLAY_P3[:200], b"not a profile"])
def test_a_profile_that_does_not_fit_is_dropped_with_a_warning(profile):
    source = saved(ORANGE, "png", icc_profile=profile)
    assert "profile" in read(source).warnings[0]
    assert "icc_profile" not in opened(convert(source).data).info


@pytest.mark.parametrize(
    "chunks", [{"gAMA": bytes([0, 0, 0, 1])}, {"cHRM": bytes(32)}, {"cICP": bytes([99, 99, 0, 1])}]
)
def test_an_impossible_colour_space_is_dropped_with_a_warning(chunks):
    assert "dropped" in read(png(ORANGE, **chunks)).warnings[0]
    assert distance(on_screen(convert(png(ORANGE, **chunks), "webp").data), ORANGE) == 0


def test_the_background_is_an_srgb_colour():
    source = png(flat(0, 0, 0, 0), iCCP=b"p\0\0" + zlib.compress(DISPLAY_P3))
    assert distance(on_screen(convert(source, "jpeg", background="#c86432").data), (200, 100, 50)) <= 2


@pytest.mark.parametrize("source", ["jpeg", "tiff"])
def test_cmyk_goes_through_its_profile(source):
    inks = Image.new("CMYK", (16, 16), (200, 40, 90, 30))
    plain, profiled = saved(inks, source), saved(inks, source, icc_profile=PRESS)
    assert distance(pixels_of(plain), inks.convert("RGB")) <= 2
    assert (
        distance(pixels_of(profiled), on_screen(profiled))
        <= 2
        < distance(on_screen(profiled), on_screen(plain))
    )
    assert "icc_profile" not in opened(convert(profiled).data).info


def test_16_bit_planar_cmyk_with_alpha():
    planes = np.moveaxis(flat(65535, 0, 32768, 0, 1234, dtype=np.uint16), 2, 0)
    data = tiff(planes, photometric="separated", planarconfig="separate", extrasamples=["unassalpha"])
    assert pixels_of(data)[0, 0].tolist() == [0, 65535, 32767, 1234]


def test_lab_becomes_srgb():
    srgb, lab = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    image = ImageCms.buildTransform(srgb, lab, "RGB", "LAB").apply(Image.fromarray(flat(60, 160, 220)))
    file = io.BytesIO()
    image.save(file, "tiff")
    assert distance(pixels_of(file.getvalue()), (60, 160, 220)) <= 3
