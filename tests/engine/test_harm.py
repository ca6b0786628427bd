"""Pictures that automatic restoring can spoil: the public cases, and drawn ones of each kind."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from benchmarks.census import psnr
from benchmarks.lossy import noisy
from benchmarks.restoring import halved, soft
from engine import diagnose, upscale, upscale_with_report
from tests.engine.pictures import enlarged_in_blocks
from tests.needs import public_images

TRUTH = Image.fromarray(data.astronaut()[:384, 64:448])
OFF = {"denoise": "off", "deblur": "off"}
RNG = np.random.default_rng


def case(name):
    return np.asarray(Image.open(public_images("harm") / name))


def detail(pixels):
    """The deviation of what a blur of one pixel would remove."""
    luma = pixels.mean(axis=2)
    return (luma - ndimage.gaussian_filter(luma, 1)).std()


@pytest.mark.parametrize("name", ["heatmap_24x7", "heatmap_32x32", "marker"])
def test_heat_maps_and_markers_stay_square(name):
    result = upscale_with_report(pixels := case(f"{name}.png"))
    np.testing.assert_array_equal(result.pixels, enlarged_in_blocks(pixels, 2))
    assert [note.code for note in result.notes] == ["pixel_art"]


def colour_mapped(values):
    levels = np.interp(values, (values.min(), values.max()), (0, 255)).round()
    return np.dstack([levels, 255 - np.abs(2 * levels - 255), 255 - levels]).astype(np.uint8)


CHARTS = {
    "smooth heat map": (colour_mapped(ndimage.gaussian_filter(RNG(0).random((40, 60)), 3)), 6),
    "rough heat map": (colour_mapped(RNG(0).random((70, 90))), 3),
    "calendar": (colour_mapped(RNG(0).integers(0, 5, (7, 52))), 10),
    "categories": (colour_mapped(RNG(0).integers(0, 6, (30, 30))), 8),
    "marker": (np.pad(RNG(1).integers(0, 2, (6, 6), np.uint8) * 255, 2), 5),
    "mosaic": (np.asarray(TRUTH.resize((30, 30))), 16),
}


@pytest.mark.parametrize("name", CHARTS)
def test_drawn_charts_stay_square(name):
    chart = enlarged_in_blocks(*CHARTS[name])
    np.testing.assert_array_equal(upscale(chart, 3), enlarged_in_blocks(chart, 3))


@pytest.mark.parametrize(("side", "times"), [(48, 2), (48, 4), (64, 8), (128, 3)])
@pytest.mark.parametrize("mode", ["RGB", "L"])
def test_a_photograph_in_blocks_is_no_chart(side, times, mode):
    photo = np.asarray(TRUTH.convert(mode).resize((side + 60 * (mode == "L" and times > 4),) * 2))
    assert upscale_with_report(enlarged_in_blocks(photo, times)).params["repeated"] == times


@pytest.mark.parametrize("times", [2, 4, 8])
def test_sprites_in_blocks_are_enlarged_as_their_true_pixels_are(times):
    for path in sorted(public_images("sprites").glob("*.png")):
        pixels = np.asarray(Image.open(path).convert("RGBA"))[:64, :64]
        alone, blocks = upscale_with_report(pixels), enlarged_in_blocks(pixels, times)
        if alone.method == "pixelart" and diagnose(blocks).repeated == times:
            assert upscale_with_report(blocks, 1.5).method == "pixelart", path.name


def cut_out_logo(height, ink, ground):
    """Antialiased against a ground, and then given on-or-off alpha."""
    logo = Image.new("RGBA", (24 * height, 8 * height), (*ink, 0))
    draw = ImageDraw.Draw(logo)
    draw.ellipse((height, height, 7 * height, 7 * height), ink)
    draw.regular_polygon((4 * height, 4 * height, 2 * height), 3, 20, (250, 210, 40))
    draw.text((8 * height, 2 * height), "Brand", ink, ImageFont.load_default(4 * height))
    logo = logo.reduce(8)
    flat = Image.alpha_composite(Image.new("RGBA", logo.size, ground), logo)
    flat.putalpha(logo.getchannel("A").point(lambda alpha: 255 * (alpha > 40)))
    return flat


@pytest.mark.parametrize("height", [24, 48, 130])
@pytest.mark.parametrize(
    ("ink", "ground"), [((20, 70, 190), "white"), ((0, 0, 0), "white"), ((0, 200, 90), "black")]
)
def test_an_antialiased_logo_that_was_cut_out_is_not_pixel_art(height, ink, ground):
    assert not diagnose(cut_out_logo(height, ink, ground)).pixel_art


def test_the_public_logo_is_not_pixel_art():
    assert upscale_with_report(case("logo_cutout.png")).method == "neural"


def test_a_caption_does_not_soften_the_picture():
    pixels, truth = case("caption.png"), case("caption.truth.png")[:412]
    assert psnr(upscale(pixels)[:412], truth) > psnr(upscale(pixels, **OFF)[:412], truth) - 0.5


def test_the_stars_stay():
    def stars(**options):
        result = upscale(case("stars.jpg"), codec={"jpeg_quality": 92}, **options)
        return ndimage.label(result.mean(axis=2) > 60)[1]

    assert stars() >= 0.9 * stars(**OFF)


def test_twill_is_not_drawn_as_worms():
    pixels, truth = case("twill.png"), case("twill.truth.png")
    assert psnr(upscale(pixels), truth) > psnr(upscale(pixels, method="lanczos"), truth) - 1


@pytest.mark.parametrize("period", [5.3, 7, 11, 16])
@pytest.mark.parametrize("angles", [(0,), (0.6,), (0.8, 2.4)], ids=str)
def test_stripes_and_weaves_are_not_taken_for_blurred(period, angles):
    y, x = np.indices((320, 320)) * 2 * np.pi / period
    waves = np.mean([np.sin(x * np.cos(angle) + y * np.sin(angle)) for angle in angles], axis=0)
    cloth = np.add.outer(120 + 60 * waves + RNG(0).normal(0, 2, waves.shape), (-20, 0, 30))
    assert diagnose(halved(Image.fromarray(cloth.astype(np.uint8)))).blur <= 0


@pytest.mark.parametrize("name", ["0.png", "1.png"])
def test_a_subtitle_softens_no_frame(name):
    frame = case(f"frames_subtitle/{name}")
    off, default, medium = (detail(upscale(frame, deblur=way)[:400]) for way in ("off", None, "medium"))
    assert default >= off
    assert medium > 1.05 * off


def test_like_frames_keep_like_grain():
    def grain(name):
        frame = case(f"frames_grain/{name}")
        luma = upscale(frame).mean(axis=2)
        # The median passes over the edges.
        return np.median(np.abs(luma - ndimage.gaussian_filter(luma, 2)))

    amounts = [grain(f"{k:02}.png") for k in range(12)]
    assert max(amounts) <= 1.25 * min(amounts)


@pytest.mark.parametrize("name", ["sand", "watercolour", "normal_map", "bokeh", "microscope_spots"])
def test_wanted_grain_and_softness_are_left_or_noted(name):
    result = upscale_with_report(pixels := case(f"{name}.png"))
    codes = {note.code for note in result.notes}
    assert codes & {"denoised", "deblurred"} or np.array_equal(result.pixels, upscale(pixels, **OFF))


@pytest.mark.parametrize(
    ("name", "values"), [("blur", np.arange(0, 0.5, 0.02)), ("noise", np.arange(0, 4, 0.2))]
)
def test_the_result_changes_with_no_jump_as_a_strength_rises_from_nothing(name, values):
    pixels = np.asarray(noisy(soft(TRUTH, 1), 3))[:64, 64:128]
    results = np.array([upscale(pixels, method="neural", params={name: each}) for each in values], float)
    steps = np.abs(np.diff(results, axis=0)).mean(axis=(1, 2, 3))
    assert steps.max() < 0.2 * np.abs(results[-1] - results[0]).mean()


def test_a_slight_blur_is_still_undone():
    pixels, truth = soft(TRUTH, 1.3), np.asarray(TRUTH)
    assert psnr(upscale(pixels), truth) > psnr(upscale(pixels, method="neural"), truth) + 1.5


@pytest.mark.parametrize("colour", [(128, 128, 128), (170, 150, 110)])
def test_noise_leaves_no_blotches_of_colour(colour):
    result = upscale(noisy(Image.new("RGB", (128, 128), colour), 8)).astype(float)
    assert (result - colour).std() < 2.5
    assert ndimage.gaussian_filter(result[..., 0] - result[..., 1], 3).std() < 0.7


def test_smoothed_chroma_does_not_cross_an_edge():
    halves = np.full((64, 64, 3), (200, 60, 60), np.uint8)
    halves[:, 32:] = 60, 130, 60
    result = upscale(noisy(Image.fromarray(halves), 8), method="neural", params={"noise": 8})
    for columns, colour in (np.s_[54:60], halves[0, 0]), (np.s_[68:74], halves[0, -1]):
        np.testing.assert_allclose(result[:, columns].mean(axis=(0, 1)), colour, atol=2)
