"""A file with all its pixels is read, however odd; one without is refused, whatever else is wrong with it."""

import random

import imagecodecs
import numpy as np
import pytest

from app.errors import Problem
from app.images import decode
from tests.images.files import (
    LIMITS,
    convert,
    heic,
    noise,
    opened,
    pixels_of,
    read,
    refusal,
    saved,
    seen,
    tiff,
)
from tests.images.quirks import LOST, PHOTO, WHOLE, retagged
from tests.images.specimens import specimens

SPECIMENS = specimens()


@pytest.mark.parametrize("name", WHOLE)
def test_a_whole_file_has_its_clean_twins_pixels(name):
    odd, clean = (read(data).frames for data in WHOLE[name])
    assert np.array_equal(list(map(seen, odd)), list(map(seen, clean)))


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("jpeg baseline, junk before the end", "stray bytes"),
        ("jpeg progressive, no end", "end mark"),
        ("png with no end", "end mark"),
        ("png with no checksums", "checksum"),
        ("gif animated, no end", "later ones may be lost"),
        ("bmp with an early end", "undrawn"),
        ("tiff lzw, no byte counts", "misstates"),
        ("tiff with a tile left out", "blank"),
    ],
)
def test_what_is_odd_is_said_once(name, word):
    odd, clean = WHOLE[name]
    assert [word in warning for warning in read(odd).warnings] == [True]
    assert not read(clean).warnings


@pytest.mark.parametrize("name", LOST)
def test_a_file_that_has_lost_pixels_is_refused(name):
    assert refusal(LOST[name]).code == "damaged_image"


def is_refused_or_whole(data, whole):
    try:
        picture = decode(data, LIMITS)
    except Problem as problem:
        return problem.status in (415, 422)
    # Nothing tells a GIF that is cut between frames from one that lacks its end mark.
    count = len(picture.frames) if "later ones may be lost" in "".join(picture.warnings) else None
    return np.array_equal(picture.frames, whole[:count])


@pytest.mark.parametrize("name", SPECIMENS)
def test_cut_or_padded_at_random_a_file_is_refused_or_whole(name):
    data, choices = SPECIMENS[name], random.Random(name)
    whole = read(data).frames
    # In the others, padding that takes the place of lost bytes is as good as data.
    can_tell = name.split()[0] in ("png", "apng", "jpeg", "gif")
    for _ in range(80):
        cut = choices.choice((choices.randrange(len(data)), len(data) - choices.randrange(24)))
        size = choices.choice((1, 7, 300, len(data)))
        padding = choices.choice((bytes(size), b"\xff" * size, choices.randbytes(size)))
        assert is_refused_or_whole(data[:cut], whole), cut
        assert np.array_equal(read(data + padding).frames, whole), padding
        if can_tell:
            assert is_refused_or_whole(data[:cut] + bytes(size), whole), (cut, size)


def test_stray_bytes_are_told_from_a_derailed_jpeg_decoder():
    clean, choices = saved(np.tile(PHOTO, (2, 2, 1)), "jpeg", quality=90), random.Random(0)
    whole = read(clean).frames
    for _ in range(20):
        # Longer than a few blocks: less can pass for an altered block, and leave nothing to spare.
        junk = choices.randbytes(choices.randrange(600, 900)).replace(b"\xff", b"")
        assert np.array_equal(read(clean[:-2] + junk + clean[-2:]).frames, whole)
        at = choices.randrange(700, len(clean) // 2)
        assert is_refused_or_whole(clean[:at] + junk + clean[at:], whole)


@pytest.mark.parametrize("format", ["avif", "heic"])
def test_colour_codes_are_taken_from_the_bitstream_if_the_container_has_none(format):
    deep = PHOTO.astype(np.uint16) * 257
    if format == "avif":
        data = imagecodecs.avif_encode(deep >> 6, 80, speed=10, bitspersample=10, primaries=9, transfer=16)
    else:
        data = heic(deep, "RGB;16", color_primaries=9, transfer_characteristics=16)
    bare = bytes(data).replace(b"colrnclx", b"freenclx")
    assert bare != data
    assert read(bare).colour.codes == (9, 16)
    assert convert(bare, "jpeg").data == convert(data, "jpeg").data


def test_a_depth_track_is_not_alpha():
    frames = [np.dstack([PHOTO, PHOTO[..., index]]) for index in range(2)]
    data = saved(frames, "avif", duration=40, speed=10)
    depth = read(data.replace(b"auxiliary:alpha", b"auxiliary:depth"))
    assert np.array_equal(depth.frames, np.array(read(data).frames)[..., :3])


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("planar", ["contig", "separate"])
@pytest.mark.parametrize("pieces", [{"tile": (16, 32)}, {"rowsperstrip": 8}])
def test_tiff_predictors_in_every_layout(dtype, order, planar, pieces):
    pixels = noise(21, 37, 3, np.dtype(dtype))
    stored = np.moveaxis(pixels, 2, 0) if planar == "separate" else pixels
    options = {"compression": "lzw", "predictor": True, "byteorder": order, "planarconfig": planar}
    assert np.array_equal(pixels_of(tiff(stored, photometric="rgb", **options, **pieces)), pixels)


def test_tiff_bits_in_reverse_order():
    pixels = noise(9, 16, 1)
    reversed_bits = np.packbits(np.unpackbits(pixels, axis=1), axis=1, bitorder="little")
    assert np.array_equal(pixels_of(retagged(tiff(reversed_bits), {266: [2]})), pixels)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_jpeg_in_tiff_matches_libtiff(channels):
    data = saved(np.dstack([PHOTO, PHOTO[..., 0]])[..., :channels], "tiff", compression="jpeg")
    assert np.array_equal(pixels_of(data), np.atleast_3d(opened(data)))
