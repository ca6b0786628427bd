"""What `pixelart` smooths, and what it keeps. The invariants cover what it shares with every method."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

from engine import driver, upscale
from tests.engine.pictures import as_dtype, colours, enlarged_in_blocks, sprite

whole_factors = pytest.mark.parametrize("factor", [2, 3, 4, 7])


def smoothed(image, factor=2, **options):
    return upscale(image, factor, method="pixelart", **options)


def drawn(rows):
    """Black where there is a #, with a white border."""
    return np.pad(
        np.uint8([[255 * (mark != "#") for mark in row] for row in rows.split()]), 3, constant_values=255
    )


def tangle(channels, seed=0):
    """Four colours in blobs, specks and threads, which reach every rule."""
    rng = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(rng.normal(size=(50, 70)), 2) + rng.normal(size=(50, 70)) * np.linspace(
        0, 0.1, 70
    )
    return rng.random((4, channels), np.float32)[np.digitize(field, [-0.08, 0, 0.04])]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_no_colour_is_new_and_none_is_lost(dtype, channels):
    image = as_dtype(tangle(channels), dtype)
    for options in [
        *({"factor": factor} for factor in (1.01, 1.5, 2, 2.37, 3, 4, 16)),
        {"size": (71, 333)},
        {"size": (100, 200), "fit": "cover", "edges": "wrap"},
        {"factor": 4, "sampling": "point"},
    ]:
        assert colours(smoothed(image, **options)) == colours(image), options


@pytest.mark.parametrize("factor", [1, 3, 5])
def test_every_pixel_keeps_its_centre(factor):
    image = tangle(3)
    np.testing.assert_array_equal(
        smoothed(image, factor)[factor // 2 :: factor, factor // 2 :: factor], image
    )


@whole_factors
@pytest.mark.parametrize(
    "shape",
    ["#", "######", "#### #### ####", "##### #...# #...# #####", ".#. ### .#.",
     "#.... #.... #####", "..#.. #####",
     "##.. ##.. ..## ..##", "#. .#", "#.#.# ..... #.#.#"],
)  # fmt: skip
def test_corners_dots_and_straight_lines_stay_square(shape, factor):
    for image in (drawn(shape), 255 - drawn(shape).T):
        np.testing.assert_array_equal(smoothed(image, factor), enlarged_in_blocks(image, factor))


@whole_factors
@pytest.mark.parametrize("level", range(1, 16))
def test_an_ordered_dither_stays_as_it_is(level, factor):
    bayer = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]])
    image = np.tile(np.uint8(bayer < level) * 200, (5, 6))
    np.testing.assert_array_equal(smoothed(image, factor, edges="wrap"), enlarged_in_blocks(image, factor))
    inner = np.s_[factor:-factor, factor:-factor]
    np.testing.assert_array_equal(smoothed(image, factor)[inner], enlarged_in_blocks(image, factor)[inner])


@whole_factors
@pytest.mark.parametrize("run", [1, 2, 3, 5, 8])
def test_a_staircase_becomes_a_straight_slope(run, factor):
    y, x = np.indices((14, 12 * run))
    heights = (smoothed(np.uint8(x // run < y) * 255, factor) == 0).sum(axis=0)[
        3 * run * factor : -3 * run * factor
    ]
    assert set(np.diff(heights)) <= {0, 1}
    assert np.ptp(heights - np.arange(len(heights)) / run) < 1


@whole_factors
@pytest.mark.parametrize("ink", [0, 255])
def test_a_thin_ring_stays_closed_and_as_heavy(ink, factor):
    ring = Image.new("L", (40, 30), 255 - ink)
    ImageDraw.Draw(ring).ellipse((3, 3, 36, 26), outline=ink)
    line = smoothed(ring, factor) == ink
    assert (ndimage.label(line)[1], ndimage.label(~line)[1]) == (1, 2)
    assert 0.95 < line.mean() / (np.asarray(ring) == ink).mean() < 1.25


@whole_factors
def test_a_disc_comes_nearer_to_the_true_one(factor):
    def disc(scale):
        return np.uint8(np.hypot(*((np.indices((48 * scale,) * 2) + 0.5) / scale - 24.2)) < 19.6)

    ours, blocks = (
        (result != disc(factor)).sum()
        for result in (smoothed(disc(1), factor), enlarged_in_blocks(disc(1), factor))
    )
    assert ours < 0.8 * blocks


@pytest.mark.parametrize("factor", [2, 3, 4])
def test_no_direction_is_favoured(factor):
    image = sprite()
    for turn in (np.fliplr, np.flipud, lambda pixels: pixels.swapaxes(0, 1)):
        np.testing.assert_array_equal(smoothed(turn(image), factor), turn(smoothed(image, factor)))


def test_colour_under_transparent_pixels_does_not_shape_the_outline():
    image, littered = sprite(), sprite()
    hidden = image[..., 3] == 0
    littered[hidden, :3] = np.random.default_rng(0).integers(0, 256, (hidden.sum(), 3))
    np.testing.assert_array_equal(smoothed(littered, 3)[..., 3], smoothed(image, 3)[..., 3])


def test_labels_one_level_apart_in_16_bits_are_told_apart():
    mask = sprite()[..., 3] // 255
    np.testing.assert_array_equal(smoothed(mask + np.uint16(40_000), 3) - 40_000, smoothed(mask, 3))


@pytest.mark.parametrize("sampling", ["area", "point"])
@pytest.mark.parametrize("factor", [1.3, 2, 3, 9.5])
def test_outlines_cross_regions_and_wrapped_edges(factor, sampling, monkeypatch):
    image = tangle(3)
    expected = smoothed(image, factor, sampling=sampling, edges="wrap")
    monkeypatch.setattr(driver, "REGION_SHAPES", dict.fromkeys(driver.REGION_SHAPES, (23, 32)))
    tiled = smoothed(np.tile(image, (2, 2, 1)), factor, sampling=sampling, edges="wrap")
    np.testing.assert_array_equal(tiled, np.tile(expected, (2, 2, 1)))
