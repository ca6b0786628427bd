"""What the diagnosis finds in photographs that no network was fitted to, and what it must not find."""

import numpy as np
import pytest
from PIL import Image, ImageFilter
from skimage import data

from benchmarks.lossy import noisy
from benchmarks.photos import read_folder, saved
from benchmarks.restoring import DEGRADATIONS, halved, soft
from engine import InputError, diagnose, upscale_with_report
from engine.diagnosis import Examination, network, verdict
from engine.methods import networks
from engine.methods.degradation import Degradation
from engine.source import Source
from tests.engine import network_twin
from tests.needs import public_images

TRUTH = Image.fromarray(data.astronaut())


def after(degradation):
    return Image.open(DEGRADATIONS[degradation](TRUTH)).convert("RGB")


def test_the_loop_equals_a_plain_convolution():
    pixels = np.asarray(TRUTH)[100:150, 200:250]
    planes = np.floor(8 * (pixels @ network_twin.TO_YCC.T + [0, 127.5, 127.5]) + 0.5).astype(np.int64)
    layers, units = networks.load_layers(network.NAME), np.load(networks.FILE)[f"{network.NAME}/units"]
    (found,) = network.moments([(Source(pixels), 0, 0)], 1)
    for k in range(3):
        outputs = network_twin.outputs(layers[: 2 * k + 1], Degradation(), planes.transpose(2, 0, 1))
        cut = np.s_[4 - 2 * k : 44 - 2 * k]
        values = outputs[:, cut, cut].clip(0, 2047) / units[k, :, None, None]
        np.testing.assert_allclose(
            found[k], [values.mean((1, 2)), np.square(values).mean((1, 2))], 0.01, 1e-5
        )


@pytest.mark.parametrize("sigma", [0.6, 1, 1.5])
def test_blur_is_measured(sigma):
    found = diagnose(soft(TRUTH, 2 * sigma))
    assert found.blur == pytest.approx(sigma, rel=0.15)
    assert found.noise < 1


@pytest.mark.parametrize("sigma", [5, 10, 20])
@pytest.mark.parametrize("mode", ["RGB", "L"])
def test_noise_is_measured(sigma, mode):
    pixels = np.asarray(noisy(halved(TRUTH).convert(mode).convert("RGB"), sigma))
    assert diagnose(pixels if mode == "RGB" else pixels[..., 0]).noise == pytest.approx(sigma, rel=0.3)


@pytest.mark.parametrize("quality", [30, 60, 80])
def test_a_jpeg_is_seen_in_its_pixels_even_cropped(quality):
    pixels = np.asarray(Image.open(saved(halved(TRUTH), "JPEG", quality=quality)))
    assert diagnose(pixels[3:, 5:]).jpeg_quality == pytest.approx(quality, abs=13)


def test_dither_and_sharpening_are_seen():
    assert diagnose(after("dithered")).dithered
    assert diagnose(after("ordered dither")).dithered
    assert not diagnose(after("noisy")).dithered
    assert diagnose(halved(TRUTH).filter(ImageFilter.UnsharpMask(1, 150, 0))).blur < -0.35


@pytest.mark.parametrize("name", ["astronaut", "chelsea", "coffee", "grass", "gravel", "brick"])
def test_fur_grass_and_gravel_are_not_noise(name):
    assert upscale_with_report(halved(Image.fromarray(getattr(data, name)()))).params == {
        "size": "small",
        "doublings": 1,
    }


@pytest.mark.parametrize("factor", [1, 1.5])
@pytest.mark.parametrize("reducer", [Image.Resampling.LANCZOS, Image.Resampling.BOX])
def test_a_crisp_photograph_is_not_taken_for_sharpened(factor, reducer):
    for photo in read_folder(public_images("kodak")):
        assert diagnose(photo.resize([round(side / factor) for side in photo.size], reducer)).blur >= 0


@pytest.mark.parametrize("corner", [(0, 0), (370, 230), (700, 60)])
def test_a_sharp_subject_before_a_blurred_background_is_not_soft(corner):
    scene = Image.fromarray(data.coffee()).resize((960, 640)).filter(ImageFilter.GaussianBlur(2))
    assert diagnose(scene).blur > 1
    scene.paste(halved(TRUTH).crop((30, 0, 210, 180)), corner)
    assert diagnose(scene).blur < 0.3


def test_depth_opacity_and_threads_change_nothing():
    pixels = np.asarray(after("soft"))
    forms = (
        pixels * np.uint16(257),
        pixels / np.float32(255),
        np.dstack([pixels, np.full_like(pixels[..., 0], 255)]),
    )
    assert {diagnose(form, threads=3) for form in forms} == {diagnose(pixels, threads=1)}


def test_a_cut_out_is_judged_by_its_inside():
    cut_out = np.dstack([after("soft"), np.zeros((256, 256), np.uint8)])
    cut_out[20:-20, 20:-20, 3] = 255
    assert diagnose(cut_out).blur == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize("shape", [(1, 1), (3, 900, 3), (20, 20, 3), (200, 200), (100, 100, 3)])
def test_tiny_and_flat_pictures_count_as_clean(shape):
    pixels = np.full(shape, 90, np.uint8)
    if min(shape[:2]) < 100:
        pixels[:] = np.random.default_rng(0).integers(256, size=shape)
    found = diagnose(pixels)
    assert (found.blur, found.noise, found.jpeg_quality, found.dithered) == (0, 0, None, False)


def test_no_data_does_not_spoil_the_answer():
    pixels = np.asarray(after("soft"), np.float32) / 255
    pixels[:4, :4], pixels[-1, -1] = np.nan, np.inf
    assert diagnose(pixels).blur == pytest.approx(1, rel=0.2)


def test_the_sample_is_bounded(monkeypatch):
    counts, moments = [], verdict.moments
    monkeypatch.setattr(
        verdict, "moments", lambda patches, threads: counts.append(len(patches)) or moments(patches, threads)
    )
    for shape in (1000, 1000), (40, 200_000), (6000, 4000):
        diagnose(np.zeros(shape, np.uint8))
    assert counts == [20] * 3


def test_an_animation_is_not_judged_by_a_blank_first_frame():
    frames = [np.zeros((256, 256, 3), np.uint8), *[np.asarray(after("soft"))] * 9]
    assert Examination(frames).diagnosis.blur == pytest.approx(1, rel=0.15)


def test_a_bad_array_is_refused():
    with pytest.raises(InputError, match="uint8, uint16 or float32"):
        diagnose(np.zeros((40, 40)))


@pytest.mark.parametrize("quality", [65, 85])
def test_grain_is_seen_under_the_jpeg_of_a_toned_print(quality):
    grey = np.asarray(halved(TRUTH).convert("L"), float)[..., None]

    def scanned(sigma):
        toned = 0.8 * grey + (45, 30, 5) + np.random.default_rng(0).normal(0, sigma, grey.shape)
        return Image.open(
            saved(Image.fromarray(toned.clip(0, 255).astype(np.uint8)), "JPEG", quality=quality)
        )

    assert diagnose(scanned(8)).noise == pytest.approx(8, rel=0.4)
    assert diagnose(scanned(0)).noise < 3
