"""Models that run in ONNX Runtime: finding their rules, their tiles, and their faults."""

import importlib.util
import random

import numpy as np
import pytest

import engine
from engine.models import check_model, onnx
from tests.engine import models
from tests.engine.test_model_files import damaged
from tests.engine.test_models import ALONE, PHOTO, STATE, enlargement

FLOATS = np.float32(PHOTO / 255)
DOUBLE = ("Resize", ["x", "", "twice"], "y", {})
TWICE = {"twice": np.float32([1, 1, 2, 2])}


@pytest.fixture
def load(tmp_path, monkeypatch):
    models.need_onnx()
    monkeypatch.setattr(onnx, "_TILE", 48)

    def load(data, **options):
        (tmp_path / "made.onnx").write_bytes(data)
        return engine.load_model(tmp_path / "made.onnx", **options)

    return load


@pytest.mark.parametrize(
    ("scale", "channels", "shape", "dtype"),
    [
        (2, 3, ("n", 3, "h", "w"), np.float32),
        (1, 1, (1, "c", "h", "w"), np.float32),
        (3, 3, (1, 3, "h", "w"), np.float16),
        (8, 3, (1, 3, 30, 41), np.float32),
        (2, 1, (1, 1, "h", 20), np.float32),
    ],
)
def test_tiles_leave_no_seam(load, scale, channels, shape, dtype):
    state, pixels = models.compact(scale=scale, channels=channels), FLOATS[..., :channels]
    model = load(models.compact_as_onnx(state, shape, dtype))
    assert check_model(model) == scale
    error = np.abs(engine.upscale(pixels, scale, method=model, params=ALONE) - models.twin(state, pixels))
    # Tiles that are too small for the model are filled up, so the last rows and columns see other padding.
    assert error[: -3 * scale, : -3 * scale].max() < (1 / 255 if dtype == np.float16 else 1e-5)


@pytest.mark.parametrize(("size", "fit"), [((90, 70), "fill"), ((333, 150), "cover"), ((1000, 80), "fill")])
@pytest.mark.parametrize("edges", ["mirror", "wrap"])
def test_onnx_and_our_layers_agree_at_any_size(load, tmp_path, size, fit, edges):
    (tmp_path / "ours.pth").write_bytes(models.checkpoint(STATE))
    pixels = np.dstack([PHOTO, PHOTO[..., 0] | 128])
    ours, theirs = (
        engine.upscale(pixels, size=size, fit=fit, edges=edges, method=model).astype(int)
        for model in (engine.load_model(tmp_path / "ours.pth"), load(models.compact_as_onnx(STATE)))
    )
    assert np.abs(ours - theirs).max() <= 2


@pytest.mark.parametrize("block", [2, 3, 16])
def test_a_model_that_folds_blocks_is_given_whole_ones(load, monkeypatch, block):
    monkeypatch.setattr(onnx, "_TILE", 64)
    gains = np.random.default_rng(0).uniform(0.5, 1, (3 * block**2, 1, 1)).astype(np.float32)
    nodes = [
        ("SpaceToDepth", ["x"], "folded", {"blocksize": block}),
        ("Mul", ["folded", "gains"], "dimmed", {}),
        ("DepthToSpace", ["dimmed"], "y", {"blocksize": block}),
    ]
    model = load(models.onnx_file(nodes, {"gains": gains}))
    pattern = np.tile(gains.reshape(block, block, 3), (50, 50, 1))
    for pixels in FLOATS[:69, :89], FLOATS[20:22, 20:23]:
        expected = pixels * pattern[: len(pixels), : pixels.shape[1]]
        np.testing.assert_allclose(engine.upscale(pixels, 1, method=model, params=ALONE), expected, atol=1e-6)


def test_channels_may_come_last(load):
    model = load(models.onnx_file([DOUBLE], {"twice": np.float32([1, 2, 2, 1])}, (1, "h", "w", 3)))
    np.testing.assert_array_equal(
        engine.upscale(PHOTO, method=model, params=ALONE), PHOTO.repeat(2, 0).repeat(2, 1)
    )


def test_a_model_that_sees_its_whole_tile_gives_the_same_bytes_however_it_is_asked(load):
    nodes = [("GlobalAveragePool", ["x"], "mean", {}), ("Mul", ["x", "mean"], "dimmed", {})]
    model = load(models.onnx_file([*nodes, ("Resize", ["dimmed", "", "twice"], "y", {})], TWICE))
    expected, result = (
        engine.upscale(PHOTO, method=model, threads=1),
        enlargement(PHOTO, 2, method=model, threads=5),
    )
    for top in 90, 0, 45, 135:
        bottom = min(top + 45, len(expected))
        np.testing.assert_array_equal(result.rows(top, bottom, 3), expected[top:bottom])


@pytest.mark.parametrize(
    ("nodes", "options", "message"),
    [
        ([DOUBLE], {"shape": (1, 4, "h", "w")}, "takes 4 channels"),
        ([DOUBLE], {"dtype": np.uint8}, "float16 or float32"),
        ([("NoSuchOperator", ["x"], "y", {})], {}, "ONNX Runtime refuses it"),
        ([("GlobalAveragePool", ["x"], "y", {})], {}, "into 1x1 pixels"),
        ([("Flatten", ["x"], "y", {})], {}, "not an image"),
        ([("Exp", ["x"], "y", {})], {}, "does not run from 0 to 1"),
    ],
)
def test_a_model_that_enlarges_no_picture_is_refused(load, nodes, options, message):
    model = load(models.onnx_file(nodes, TWICE, **options))
    with pytest.raises(engine.InputError, match=rf"made\.onnx cannot be used: .*{message}"):
        check_model(model)


def test_a_result_that_is_not_finite_is_an_error(load):
    model = load(models.onnx_file([("Div", ["x", "x"], "one", {}), ("Mul", ["x", "one"], "y", {})]))
    with pytest.raises(engine.InputError, match="not finite"):
        engine.upscale(PHOTO * (PHOTO > 100), method=model)


def test_a_missing_provider_is_an_error(load):
    data = models.onnx_file([DOUBLE], TWICE)
    assert check_model(load(data, providers=["CPUExecutionProvider"])) == 2
    model = load(data, providers=["AbsentExecutionProvider", "CPUExecutionProvider"])
    with pytest.raises(engine.InputError, match=r"AbsentExecutionProvider is missing.*CPUExecutionProvider"):
        engine.upscale(PHOTO, method=model)


def test_without_the_runtime_the_extra_is_named(load, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(engine.InputError, match="Install the extra onnx"):
        load(models.onnx_file([DOUBLE], TWICE))


def test_the_file_is_read_once_and_must_be_the_one_that_was_loaded(load):
    used = load(models.onnx_file([DOUBLE], TWICE))
    first, unused = engine.upscale(PHOTO, method=used), load(models.onnx_file([DOUBLE], TWICE))
    load(models.compact_as_onnx(STATE))
    np.testing.assert_array_equal(engine.upscale(PHOTO, method=used), first)
    with pytest.raises(engine.InputError, match="has changed since it was loaded"):
        check_model(unused)


def test_cut_and_altered_files_are_refused_or_run(load):
    data, draw, scales = models.compact_as_onnx(models.compact(2, 2)), random.Random(0), []
    with pytest.raises(engine.InputError, match="cut short"):
        load(data[: len(data) // 2])
    for _ in range(150):
        try:
            scales.append(check_model(load(damaged(data, draw))))
        except engine.InputError as error:
            assert "made.onnx" in str(error)
    assert 0 < scales.count(2) == len(scales) < 100
