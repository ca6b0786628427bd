"""Boxes: `fit` and `if_larger`."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import engine
from engine import METHODS, InputError, driver, output_size, upscale, upscale_with_report
from tests.engine.pictures import as_dtype, disc, textured

sides = st.integers(1, 3000)
fits, remedies = st.sampled_from(["fill", "contain", "cover"]), st.sampled_from(["refuse", "keep", "reduce"])


@settings(derandomize=True, max_examples=600, deadline=None, database=None)
@given(sides, sides, sides, sides, fits, remedies)
def test_any_box_gives_the_size_that_its_fit_promises(width, height, wide, high, fit, if_larger):
    scales = wide / width, high / height
    across, down = {"fill": scales, "contain": [min(scales)] * 2, "cover": [max(scales)] * 2}[fit]
    options = {"size": (wide, high), "fit": fit, "if_larger": if_larger}
    shrinks = min(across, down) < 1
    if shrinks and if_larger == "keep":
        assert output_size(width, height, **options) == (width, height)
    elif (refused := shrinks and if_larger == "refuse") or max(across, down) > 16:
        with pytest.raises(InputError, match="if_larger" if refused else "more than 16 times"):
            output_size(width, height, **options)
    elif fit == "contain":
        size = output_size(width, height, **options)
        assert size[0] == wide or size[1] == high
        assert size == pytest.approx((max(width * across, 1), max(height * down, 1)), abs=0.50001)
    else:
        assert output_size(width, height, **options) == (wide, high)


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.data(), st.sampled_from(list(METHODS)), fits, st.integers(8, 150), st.integers(8, 150))
def test_any_box_gives_a_picture_of_that_size(data, method, fit, width, height):
    options = {"size": data.draw(st.tuples(*[st.integers(1, 128)] * 2)), "fit": fit, "if_larger": "reduce"}
    image = textured(height, width, 3)
    result = upscale(image, method=method, **options)
    assert result.shape[1::-1] == output_size(width, height, **options)
    assert image.min() - 0.15 < result.min() <= result.max() < image.max() + 0.15


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("shape", "box", "whole", "part"),
    [
        ((20, 90), (50, 40), (180, 40), np.s_[:, 65:115]),
        ((20, 90), (52, 40), (180, 40), np.s_[:, 64:116]),
        ((70, 20), (47, 31), (47, 165), np.s_[67:98]),
        ((70, 20), (80, 31), (80, 280), np.s_[124:155]),
        ((60, 300), (21, 20), (100, 20), np.s_[:, 39:60]),
    ],
)
def test_cover_is_the_middle_of_the_whole(method, shape, box, whole, part):
    image, options = as_dtype(textured(*shape, 3), np.uint8), {"method": method, "if_larger": "reduce"}
    expected = upscale(image, size=whole, **options)[part]
    np.testing.assert_array_equal(upscale(image, size=box, fit="cover", **options), expected)


def test_cover_works_out_only_what_it_keeps(monkeypatch):
    areas, sink = [], driver.Sink

    def counted(*fields):
        made = sink(*fields)
        areas.append((made.bottom - made.top) * (made.right - made.left))
        return made

    monkeypatch.setattr(driver, "Sink", counted)
    upscale(textured(50, 4000), size=(400, 200), fit="cover")
    assert 400 * 200 <= sum(areas) < 432 * 200


@pytest.mark.parametrize("method", METHODS)
def test_a_kept_image_is_untouched(method):
    image = as_dtype(textured(20, 30, 4), np.uint8)
    image[:5, :, 3] = 0
    result = upscale_with_report(image, size=(25, 60), if_larger="keep", method=method)
    np.testing.assert_array_equal(result.pixels, image)
    assert result.method == "nearest"


@pytest.mark.parametrize("size", [(399, 299), (200, 150), (123, 280), (51, 38), (40, 30), (9, 7), (400, 11)])
def test_a_reduction_is_pillows_lanczos(size):
    image = textured(300, 400)
    theirs = np.asarray(Image.fromarray(image).resize(size, Image.Resampling.LANCZOS))
    # Pillow cuts the kernel off at the edges, where we mirror.
    error = np.abs(upscale(image, size=size, if_larger="reduce") - theirs)[2:-2, 2:-2]
    assert error.max() < 1 / 255


@pytest.mark.parametrize("sampling", ["area", "point"])
@pytest.mark.parametrize("size", [(70, 20), (70, 55), (11, 33)])
def test_stripes_too_fine_for_the_result_become_grey(size, sampling):
    stripes = np.tile(np.uint8([0, 255]), (20, 150))
    result = upscale(stripes, size=size, if_larger="reduce", sampling=sampling)
    assert result.shape == size[::-1]
    assert np.abs(result[:, 3:-3] - 127.5).max() <= 1.5


def test_one_side_may_grow_while_the_other_shrinks():
    image = textured(40, 200, 3)
    narrow = upscale(image, size=(90, 40), if_larger="reduce")
    result = upscale_with_report(image, size=(90, 100), if_larger="reduce", method="5pcc")
    np.testing.assert_array_equal(result.pixels, upscale(narrow, size=(90, 100), method="5pcc"))
    assert result.method == "5pcc"


@pytest.mark.parametrize("size", [(70, 70), (9, 9), (50, 300)])
def test_hidden_colour_does_not_bleed_into_a_reduction(size):
    alpha = as_dtype(disc(200, 60), np.uint8)
    image = np.dstack([np.where(alpha[..., None] > 0, np.uint8([250, 0, 0]), np.uint8([0, 255, 0])), alpha])
    result = upscale(image, size=size, if_larger="reduce")
    assert np.abs(result[result[..., 3] > 0][:, :3].astype(int) - (250, 0, 0)).max() <= 1


@pytest.mark.parametrize("if_larger", ["keep", "reduce"])
@pytest.mark.parametrize("size", [(30, 30), (30, 130)])
def test_what_is_not_enlarged_has_no_estimate(if_larger, size):
    assert set(astuple(engine.metrics.self_test(textured(60, 60), size=size, if_larger=if_larger))) == {None}


def test_the_estimate_for_cover_is_of_the_part_that_is_kept():
    image = textured(40, 120)
    estimate = engine.metrics.self_test(image, size=(80, 80), fit="cover")
    assert estimate == engine.metrics.self_test(image[:, 40:80], 2)
    assert estimate.psnr > 20
