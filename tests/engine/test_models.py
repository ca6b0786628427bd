"""A model as a method: its accuracy, its parameters, and every kind of picture and size."""

import itertools
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from skimage import data

import engine
from engine.driver import Enlargement, examine
from engine.models import cells, check_model, compact, rendering
from engine.request import Request
from engine.selection import select
from tests.engine import models
from tests.engine.pictures import as_dtype, enlarged_in_blocks, sprite, textured
from tests.needs import ROOT

PHOTO = data.astronaut()[60:130, 180:270]
ALONE = {"keep_colours": False}
STATE = models.compact()


def load(folder, state):
    (path := folder / "Made.safetensors").write_bytes(models.safetensors(state))
    return engine.load_model(path)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return load(tmp_path_factory.mktemp("models"), STATE)


@pytest.fixture
def small_cells(monkeypatch):
    def shrink():
        monkeypatch.setattr(cells, "LARGEST_INPUT", (17, 29))
        monkeypatch.setattr(rendering, "_BLOCK_SIDE", 50)

    return shrink


def psnr(result, truth):
    return -10 * np.log10(np.mean((result - truth) ** 2))


def enlargement(pixels, factor, **options):
    request, examination, layout = examine(Request(pixels, factor, **options))
    return Enlargement(request, select(request, examination, layout))


@pytest.mark.parametrize(
    ("width", "depth", "scale", "channels"),
    [(1, 2, 1, 1), (7, 3, 2, 3), (24, 10, 1, 3), (32, 5, 3, 3), (48, 4, 4, 1), (64, 18, 2, 3), (97, 3, 4, 3)],
)
def test_any_compact_network_matches_its_float_twin(tmp_path, width, depth, scale, channels):
    state = models.compact(width, depth, scale, channels, seed=width)
    made = load(tmp_path, state)
    assert check_model(made) == scale
    dots = np.random.default_rng(0).integers(0, 2, (21, 26, channels))
    for pixels in PHOTO[:37, :45, :channels] / 255, dots, np.resize([0.2, 0.7], (1, 2, channels)):
        pixels = pixels.astype(np.float32)
        result = engine.upscale(pixels, scale, method=made, params=ALONE)
        assert psnr(result, models.twin(state, pixels)) > 50


def test_dead_channels_and_huge_biases_do_no_harm(tmp_path):
    state = models.compact(16, 4)
    state["body.0.weight"][:3] = state["body.0.bias"][0] = state["body.2.weight"][:, 5] = 0
    state["body.0.bias"][5], state["body.3.weight"][:2] = 1e4, (0, 4)
    pixels = np.float32(PHOTO / 255)
    result = engine.upscale(pixels, method=load(tmp_path, state), params=ALONE)
    assert psnr(result, models.twin(state, pixels)) > 55


def test_real_esrgan_matches_onnx_runtime():
    models.need_onnx()
    names = "realesr-general-x4v3.safetensors", "realesr-general-x4v3-onnx.onnx"
    ours, truth = (
        engine.upscale(PHOTO[:40, :40], 4, method=engine.load_model(models.public_model(name)), params=ALONE)
        / 255
        for name in names
    )
    assert psnr(ours, truth) > 48


def test_loading_starts_no_runtime(tmp_path):
    (tmp_path / "a.pth").write_bytes(models.checkpoint(STATE))
    # The least that passes for an ONNX file: an empty graph.
    (tmp_path / "b.onnx").write_bytes(b"\x08\x08\x3a\x00")
    models.need_onnx()
    code = (
        "import sys, engine; [engine.load_model(path).working_bytes(2) for path in sys.argv[1:]]; "
        "assert not {'numba', 'onnxruntime'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, *tmp_path.iterdir()], check=True, cwd=ROOT)


def test_the_row_and_the_report_describe_the_model(model):
    assert (model.name, model.invents, model.selects) == ("Made", True, False)
    assert not any(row.invents or row.sha256 or row.working_bytes(8) for row in engine.METHODS.values())
    assert 0 < model.working_bytes(1) < model.working_bytes(2)
    first = engine.upscale_with_report(PHOTO, 3, method=model, params={"strength": 0.5})
    assert (first.method, first.notes) == ("Made", [])
    assert first.params == {"strength": 0.5, "keep_colours": True, "sha256": model.sha256}
    np.testing.assert_array_equal(engine.upscale(PHOTO, 3, method=model, params=first.params), first.pixels)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"params": {"sha256": "0" * 64}}, "not the one that the parameter sha256 names"),
        ({"params": {"strength": 1.5}}, "strength"),
        ({"params": {"blur": 1}}, "no parameter 'blur'"),
        ({"sampling": "point"}, "Leave sampling out"),
        ({"denoise": "off"}, "Leave denoise out"),
        ({"deblur": "light"}, "Leave deblur out"),
        ({"effort": "best"}, "Leave effort out"),
        ({"example": PHOTO}, "no use of an example"),
    ],
)
def test_what_a_model_cannot_honour_is_refused(model, options, message):
    with pytest.raises(engine.InputError, match=message):
        engine.upscale(PHOTO, method=model, **options)


def test_self_test_and_compare_take_a_model(model):
    trials = engine.metrics.compare(PHOTO, methods=["auto", model], reference=engine.upscale(PHOTO))
    assert [trial.method for trial in trials] == ["auto", "Made"]
    assert trials[1].psnr == engine.metrics.self_test(PHOTO, method=model).psnr < trials[0].psnr


@pytest.mark.parametrize("pixels", [PHOTO, sprite(), enlarged_in_blocks(PHOTO[:30, :30], 3)[1:, 2:]], ids=len)
def test_strength_goes_from_auto_to_the_model(model, pixels):
    none, little, half, whole = (
        engine.upscale(pixels, method=model, params={"strength": strength, **ALONE}).astype(int)
        for strength in (0, 1e-4, 0.5, 1)
    )
    np.testing.assert_array_equal(none, engine.upscale(pixels))
    visible = none[..., -1] > 0 if pixels.shape[2] == 4 else ...
    np.testing.assert_array_equal(little[visible], none[visible])
    assert np.abs(half - (none + whole) / 2)[visible].max() <= 1 < np.abs(whole - none)[visible].mean()


@pytest.mark.parametrize("factor", [1, 2, 3.3])
def test_keeping_colours_takes_out_a_cast_and_leaves_the_detail(model, factor):
    pixels = PHOTO // 2 + 64
    auto = engine.upscale(pixels, factor).astype(float)
    kept, alone = (engine.upscale(pixels, factor, method=model, params=each) - auto for each in (None, ALONE))
    broad = [gaussian_filter(each, (4 * factor, 4 * factor, 0)) for each in (kept, alone)]
    assert np.abs(broad[0]).max() < 1 < 5 < np.abs(broad[1]).max()
    assert (kept - broad[0]).std() > 0.7 * (alone - broad[1]).std()


def test_keeping_colours_leaves_a_white_page_white_and_a_black_one_black(model):
    page = np.full((40, 60, 3), 255, np.uint8)
    page[:, 30:], page[15:25, 10:12] = 0, 0
    result = engine.upscale(page, method=model)
    assert result[:, 80:].max() <= 1
    assert result[:10, :40].min() >= 254


def test_beyond_its_scale_a_model_is_followed_by_our_network(tmp_path):
    state = {name: 0 * values for name, values in models.compact(scale=1).items()}
    result = engine.upscale(PHOTO, 2, method=load(tmp_path, state), params=ALONE).astype(int)
    assert np.abs(result - engine.upscale(PHOTO, 2, method="neural", codec={"jpeg_quality": 100})).max() <= 1


def test_grey_is_the_luma_of_the_result_in_colour(model):
    grey = PHOTO[..., 1]
    colour = engine.upscale(np.dstack([grey] * 3), method=model, params=ALONE)
    assert (
        np.abs(engine.upscale(grey, method=model, params=ALONE) - colour @ [0.299, 0.587, 0.114]).max() <= 1
    )


def test_a_model_for_grey_takes_each_colour_by_itself(tmp_path):
    made = load(tmp_path, models.compact(channels=1))
    apart = [engine.upscale(PHOTO[..., k], method=made, params=ALONE) for k in range(3)]
    assert np.abs(engine.upscale(PHOTO, method=made, params=ALONE) - np.dstack(apart).astype(int)).max() <= 1


def test_sixteen_bits_and_wide_floats_keep_their_precision_and_range(model):
    truth = models.twin(STATE, PHOTO / 255)
    deep = engine.upscale(PHOTO * np.uint16(257), method=model, params=ALONE)
    assert psnr(deep / 65535, truth) > 62
    assert (PHOTO.min(), PHOTO.max()) != (0, 255)
    heights = np.float32(PHOTO * 4.0 - 100)
    low, span = heights.min(), np.ptp(heights)
    heights_result = engine.upscale(heights, method=model, params=ALONE)
    assert psnr((heights_result - low) / span, models.twin(STATE, (heights - low) / span)) > 62


def test_holes_keep_their_own_area(model):
    pixels = np.float32(PHOTO / 255)
    pixels[10:20, 30:33] = np.nan
    np.testing.assert_array_equal(
        np.isnan(engine.upscale(pixels, method=model)), np.isnan(engine.upscale(pixels))
    )


@pytest.mark.parametrize("params", [None, ALONE])
def test_alpha_is_autos_and_hidden_colour_does_not_show(model, params):
    alpha = (np.hypot(*np.ogrid[-35:35, -45:45]) * -60 + 1800).clip(0, 255).astype(np.uint8)
    pixels = np.dstack([PHOTO, alpha])
    result = engine.upscale(pixels, method=model, params=params)
    np.testing.assert_array_equal(result[..., 3], engine.upscale(pixels)[..., 3])
    opaque = engine.upscale(PHOTO, method=model, params=params).astype(int)
    assert np.abs(result[..., :3] - opaque)[50:90, 70:110].max() <= 1
    assert np.abs(result[..., :3] - opaque)[result[..., 3] > 128].mean() < 1
    data_result = engine.upscale(pixels, method=model, params=params, alpha="data")
    np.testing.assert_array_equal(
        data_result, np.dstack([opaque, engine.upscale(pixels, alpha="data")[..., 3]])
    )
    pixels[alpha == 0, :3] = 255, 0, 255
    np.testing.assert_array_equal(engine.upscale(pixels, method=model, params=params), result)


@pytest.mark.parametrize("factor", [2, 3, 7])
def test_a_wrapped_picture_tiles(model, factor):
    pixels, options = PHOTO[:24, :30], {"method": model, "edges": "wrap"}
    rolled = engine.upscale(np.roll(pixels, (8, 12), (0, 1)), factor, **options).astype(int)
    expected = np.roll(engine.upscale(pixels, factor, **options), (8 * factor, 12 * factor), (0, 1))
    assert np.abs(rolled - expected).max() <= 1


def test_the_bytes_depend_on_neither_cells_nor_threads(model, small_cells):
    kinds = itertools.cycle(itertools.product([np.uint8, np.uint16, np.float32], [1, 2, 3, 4]))
    sizes = [(70, 40), (140, 80), (91, 53), (630, 360), (75, 400), (30, 90)]
    cases = [
        (as_dtype(textured(40, 70, channels), dtype), {"size": size, "fit": fit, "edges": edges})
        for size in sizes
        for (fit, edges), (dtype, channels) in zip(
            [("fill", "mirror"), ("fill", "wrap"), ("cover", "wrap_x")], kinds, strict=False
        )
    ]
    common = {"method": model, "if_larger": "reduce"}
    whole = [engine.upscale(pixels, threads=1, **common, **options) for pixels, options in cases]
    small_cells()
    for (pixels, options), expected in zip(cases, whole, strict=True):
        result = engine.upscale(pixels, threads=3, **common, **options)
        np.testing.assert_array_equal(result, expected, str(options))


@pytest.mark.parametrize(("rows", "above", "threads"), [(7, 0, 1), (14, 1, 1), (5, 1, 3), (60, 1, 2)])
def test_strips_work_no_cell_out_twice(model, small_cells, monkeypatch, rows, above, threads):
    expected, runs, run = engine.upscale(PHOTO, method=model), [], compact.CompactNetwork.run
    small_cells()
    monkeypatch.setattr(compact.CompactNetwork, "run", lambda *given: runs.append(given[3]) or run(*given))
    result = enlargement(PHOTO, 2, method=model)

    def check(top):
        top, bottom = max(top - above, 0), min(top + rows, len(expected))
        np.testing.assert_array_equal(result.rows(top, bottom, 1), expected[top:bottom])

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(check, range(0, len(expected), rows)))
    assert len(runs) == len(set(runs)) == 20


def test_memory_does_not_grow_with_the_height(model, monkeypatch):
    monkeypatch.setattr(cells, "LARGEST_INPUT", (40, 512))
    peaks = []
    for repeats in 2, 2, 20:
        result = enlargement(np.tile(PHOTO, (repeats, 1, 1)), 2, method=model)
        tracemalloc.start()
        for top in range(0, result.shape[0], 20):
            result.rows(max(top - 1, 0), top + 20, 1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_progress_moves_within_a_cell_and_can_stop_the_work(model):
    seen = []
    engine.upscale(PHOTO, method=model, progress=seen.append)
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (pytest.approx(0.3), 1)

    def cancel(done):
        seen.append(done)
        raise KeyboardInterrupt

    seen.clear()
    with pytest.raises(KeyboardInterrupt):
        engine.upscale(np.tile(PHOTO, (8, 8, 1)), method=model, progress=cancel, threads=2)
    assert len(seen) <= 2
