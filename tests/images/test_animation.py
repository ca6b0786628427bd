"""Frames, disposal, delays and loop counts."""

import imagecodecs
import numpy as np
import pytest
from PIL import ImageSequence

from app.images import decode
from tests.images.files import (
    LIMITS,
    convert,
    distance,
    flat,
    noise,
    opened,
    pillow_frames,
    read,
    saved,
    seen,
    tiff,
)

ANIMATED = ["gif", "png", "webp", "avif"]
DELAYS = [40, 250, 1230]


def moving_square(ground):
    frames = [flat(*ground) for _ in DELAYS]
    for index, frame in enumerate(frames):
        frame[3 + 4 * index : 7 + 4 * index, 1 + 5 * index : 5 + 5 * index] = (230, 230, 230, 255)
    return frames


def delays_of(data):
    return [frame.load() and frame.info["duration"] for frame in ImageSequence.Iterator(opened(data))]


@pytest.mark.parametrize("source", ANIMATED)
@pytest.mark.parametrize("format", ANIMATED)
@pytest.mark.parametrize("ground", [(20, 20, 20, 255), (0, 0, 0, 0)])
def test_all_frames_and_delays_go_from_any_format_to_any(source, format, ground):
    frames = moving_square(ground)
    options = {"disposal": 2} if source == "gif" and not ground[3] else {}
    data = saved(frames, source, duration=DELAYS, lossless=True, quality=100, **options)
    result = convert(data, format, repeat=2, lossless=True)
    assert (result.frames, delays_of(result.data)) == (3, DELAYS)
    for shown, frame in zip(pillow_frames(result.data), frames, strict=True):
        assert distance(seen(shown[::2, ::2]), seen(frame)) <= 1


@pytest.mark.parametrize(("repeats", "plays"), [(None, 1), (0, 0), (1, 2), (4, 5)])
def test_gif_counts_repeats_and_the_others_count_plays(repeats, plays):
    gif = saved(moving_square((0, 0, 0, 255)), "gif", **({} if repeats is None else {"loop": repeats}))
    for format in ("png", "webp"):
        assert opened(convert(gif, format).data).info["loop"] == plays
    for format in ANIMATED:
        assert opened(convert(convert(gif, format).data, "gif").data).info.get("loop") == repeats


@pytest.mark.parametrize("format", ANIMATED)
def test_equal_frames_are_not_merged(format):
    source = imagecodecs.apng_encode(np.stack([flat(9, 9, 9)] * 4), delay=70)
    assert delays_of(convert(source, format).data) == [70] * 4


@pytest.mark.parametrize(
    ("disposal", "left_behind"), [(0, (0, 255, 0, 255)), (1, (0, 0, 0, 0)), (2, (255, 0, 0, 255))]
)
def test_apng_disposal(disposal, left_behind):
    frames = [flat(255, 0, 0, 255) for _ in range(3)]
    frames[1][:4, :4] = (0, 255, 0, 255)
    frames[2][:4, :4], frames[2][8:, 8:] = left_behind, (0, 0, 255, 255)
    assert np.array_equal(read(saved(frames, "png", disposal=[0, disposal, 0])).frames, frames)


def test_a_hidden_default_image_is_not_a_frame():
    frames = moving_square((0, 0, 0, 255))
    assert np.array_equal(read(saved(frames, "png", default_image=True)).frames, frames[1:])


def test_16_bit_apng_keeps_its_depth():
    frames = np.stack([noise(6, 5, 3, np.uint16, seed) for seed in range(3)])
    assert np.array_equal(imagecodecs.apng_decode(convert(imagecodecs.apng_encode(frames)).data), frames)


def test_an_opaque_gif_has_no_alpha_though_its_patches_do():
    assert read(saved(moving_square((9, 9, 9, 255)), "gif", optimize=True)).header.channels == 3


def test_fast_frames_are_not_rounded_into_what_browsers_slow_down():
    result = convert(saved(moving_square((0, 0, 0, 255)), "webp", duration=[13, 17, 33]), "gif")
    assert delays_of(result.data) == [20, 20, 30]
    assert "delays" in result.warnings[0]


@pytest.mark.parametrize("format", ANIMATED)
def test_no_delay_stays_no_delay(format):
    assert delays_of(convert(saved(moving_square((0, 0, 0, 255)), "gif"), format).data)[:2] == [0, 0]


@pytest.mark.parametrize("format", ["jpeg", "tiff"])
def test_a_still_format_gets_the_first_frame_and_a_warning(format):
    frames = moving_square((20, 20, 20, 255))
    result = convert(saved(frames, "gif"), format, quality=100)
    assert distance(pillow_frames(result.data), frames[:1]) <= 2
    assert "first of 3 frames" in result.warnings[0]


@pytest.mark.parametrize("format", ANIMATED)
def test_only_the_frames_asked_for_are_kept(format):
    picture = decode(saved(moving_square((0, 0, 0, 255)), format, duration=50), LIMITS, max_frames=1)
    assert (len(picture.frames), picture.header.frames) == (1, 3)


def test_a_multi_page_tiff_gives_its_first_page_and_a_warning():
    picture = read(tiff(np.stack([flat(1, 2, 3), flat(4, 5, 6)]), photometric="rgb"))
    assert np.array_equal(picture.frames, [flat(1, 2, 3)])
    assert "several pages" in picture.warnings[0]
