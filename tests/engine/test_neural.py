"""The networks: their loops against a twin, what they leave alone, and what they are told of a codec."""

import json
from functools import partial

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from skimage import data

from benchmarks.photos import saved
from engine import METHODS, InputError, loops, upscale, upscale_with_report
from engine.driver import Enlargement, examine
from engine.methods import networks
from engine.methods.degradation import Degradation, conditions
from engine.metrics import score, self_test
from engine.request import Request
from engine.selection import select
from tests.engine import network_twin
from tests.engine.pictures import as_dtype, disc, textured

NAMES = [
    "second",
    *(f"{size}_{kind}" for size in ("small", "large") for kind in ("clean", "mild", "lossy", "restoring")),
    *(f"small_{kind}_{shape}" for kind in ("clean", "lossy") for shape in ("3x", "4x")),
    "diagnosis",
]
CODECS = [{}, {"jpeg_quality": 60, "block_origin": (3, 9)}, {"webp_quantiser": 12}, {"blur": 0.5, "noise": 6}]
every_network = pytest.mark.parametrize(
    "params", [{"size": size, **codec} for size in ("small", "large") for codec in CODECS], ids=str
)


def neural(image, factor=2, params=None, **options):
    return upscale(image, factor, method="neural", params=params, **options)


@pytest.fixture(scope="module")
def unseen():
    """A photograph that no network was fitted to, halved, and its truth."""
    truth = Image.fromarray(data.astronaut()[:384, 64:448])
    return truth.resize((192, 192), Image.Resampling.BICUBIC), np.asarray(truth)


@every_network
def test_the_loops_equal_a_plain_convolution(params):
    image = textured(23, 61, 3)
    image[:9, :20] = 0.3
    image[12:, 40:] = np.random.default_rng(0).integers(2, size=(11, 21, 3))
    degradation = METHODS["neural"].parse(params).degradation()
    layers = networks.load_layers(f"{params['size']}_{degradation.network}")
    enlarge = partial(network_twin.enlarged, layers=layers, degradation=degradation)
    noise = degradation.noise
    expected = network_twin.with_smoothed_chroma(enlarge, image, noise) if noise else enlarge(image)
    error = np.abs(neural(image, params=params) - expected)
    # An input exactly between two integers may round the other way in float32.
    assert error.mean() < 1e-4
    assert error.max() < 4e-3


@pytest.mark.parametrize(("kind", "params"), [("clean", {}), ("lossy", {"jpeg_quality": 60})])
@pytest.mark.parametrize(
    ("shape", "factor", "channels"), [("3x", 3, 3), ("4x", 4, 3), ("3x", 3, 1), ("", 2, 1)]
)
def test_the_networks_for_other_shapes_equal_it_too(kind, params, shape, factor, channels):
    image = textured(21, 45, 3)[..., :channels]
    degradation = METHODS["neural"].parse(params).degradation()
    layers = networks.load_layers(f"small_{kind}_{shape}".rstrip("_"))
    expected = network_twin.enlarged(image.repeat(3 // channels, 2), layers, degradation)[..., :channels]
    error = np.abs(neural(image, factor, params) - expected)
    assert error.mean() < 1e-4
    assert error.max() < 4e-3


@pytest.mark.parametrize(("size", "factor"), [("small", 2), ("large", 2), ("small", 4)])
def test_passing_over_flat_areas_leaves_no_seam(size, factor):
    """The twin runs every layer everywhere. The dots lie at every place within a block."""
    image, rng = np.full((150, 230, 3), 0.8, np.float32), np.random.default_rng(0)
    for k in range(16):
        image[3 + 38 * (k // 4) + k % 4, 57 * (k % 4) + 2 * k] = rng.integers(2, size=3)
    image[128:, 192:] = 0.25
    layers = networks.load_layers(f"{size}_clean" + "_4x" * (factor == 4))
    expected = network_twin.enlarged(image, layers, Degradation())
    assert np.abs(neural(image, factor, {"size": size}) - expected).max() < 1e-4


@pytest.mark.parametrize("pattern", ["random", "stripes"])
def test_a_layer_is_exact_at_the_limits_of_its_inputs(pattern):
    layers, rng = networks.load_layers("large_clean")[3:4], np.random.default_rng(1)
    planes = 2047 * rng.integers(2, size=(32, 6, 96))
    if pattern == "stripes":
        planes[:] = 2047 * np.isin(np.arange(6), (1, 2))[:, None]
    pairs = (planes[::2] + (planes[1::2] << 16)).reshape(16, 6, 48, 2)
    ring = np.ascontiguousarray(pairs.transpose(1, 0, 3, 2).reshape(6, 32, 48), np.int32)
    laid = networks.pack_layers(layers, Degradation())
    room = np.empty((16, 6 * 64), np.int32), np.empty(6 * 4 * 32, np.int32)
    layer = laid.weights.reshape(8, 6, 16, 16), laid.biases[0], laid.shifts[0]
    loops.convolution.convolve(ring, 0, np.arange(2), *layer, -32767, 32767, *room)
    halves = ring[:4, :, :32].copy().view(np.int16).reshape(4, 16, 2, 32, 2)
    found = halves.transpose(1, 4, 0, 3, 2).reshape(32, 4, 64)
    np.testing.assert_array_equal(found, network_twin.outputs(layers, Degradation(), planes[..., :66]))


@pytest.mark.parametrize("name", NAMES)
def test_no_input_can_overflow_the_integers(name):
    assert networks.load_layers(name)
    for layer in networks.load_layers(name):
        weights = layer.weights.astype(np.int64)
        assert np.abs(networks.winograd_transform(weights)).max() < 2**15
        worst = np.maximum(weights.clip(0).sum((1, 2, 3)), -weights.clip(None, 0).sum((1, 2, 3)))
        biases = np.abs(layer.biases) @ np.maximum(conditions(np.array([2.3, 1, 1.9, 2.2, 40, 1])), 1)
        assert (48 * 2047 * worst + biases).max() < 2**31


def test_the_shipped_weights_are_small():
    assert networks.FILE.stat().st_size < 3_000_000


@every_network
@pytest.mark.parametrize("factor", [2, 3, 4])
def test_flat_stays_flat_grey_stays_grey_and_a_ramp_smooth(params, factor):
    for colour in [(0, 0, 0), (255, 255, 255), (201, 37, 90)]:
        assert (neural(np.full((20, 40, 3), colour, np.uint8), factor, params) == colour).all()

    half_grey = as_dtype(textured(30, 80, 3), np.uint8)
    half_grey[:, :40] = half_grey[:, :40, :1]
    assert np.ptp(neural(half_grey, factor, params)[:, : 30 * factor], axis=2).max() == 0

    y, x = np.indices((48, 96))
    ramp = np.dstack([9000 + 411.3 * x + 37.7 * y, 30000 + 3.3 * x + 0 * y, 60000 - 97.1 * y + 0 * x])
    result = neural(ramp.round().astype(np.uint16), factor, params)
    exact = upscale(ramp.astype(np.float32), factor, method="bilinear")
    inside = np.s_[10 * factor : -10 * factor, 10 * factor : -10 * factor]
    # In 16-bit steps. At 3x the last resampling, by a widened cubic, is itself off by up to two.
    assert np.abs(result - exact)[inside].max() <= (3 if factor == 3 else 2)


@pytest.mark.parametrize(("factor", "sizes"), [(2, ("small", "large")), (3, ("small",)), (4, ("small",))])
def test_a_picture_turned_over_gives_the_result_turned_over(factor, sizes):
    image = as_dtype(textured(31, 45, 3), np.uint8)
    for size in sizes:
        turned = neural(image[::-1, ::-1], factor, {"size": size})[::-1, ::-1]
        assert np.abs(turned.astype(int) - neural(image, factor, {"size": size})).max() <= (
            1 if factor == 2 else 2
        )


@pytest.mark.parametrize("factor", [2, 3, 4])
def test_opaque_alpha_changes_nothing(factor):
    image = as_dtype(textured(40, 70, 3), np.uint8)
    result = neural(np.dstack([image, np.full((40, 70), 255, np.uint8)]), factor)
    np.testing.assert_array_equal(result[..., :3], neural(image, factor))
    assert (result[..., 3] == 255).all()


def test_each_effort_beats_the_one_before(unseen):
    small, truth = unseen
    fast, normal, best = (score(upscale(small, effort=e), truth).psnr for e in ("fast", "normal", "best"))
    assert fast < normal < best


@pytest.mark.parametrize(
    ("codec", "params", "used"),
    [
        ({"jpeg_quality": 70, "subsampled": False}, {}, {"jpeg_quality": 70, "subsampled": False}),
        (
            {"jpeg_quality": 70, "subsampled": False},
            {"jpeg_quality": 40},
            {"jpeg_quality": 40, "subsampled": False},
        ),
        ({"jpeg_quality": 70, "subsampled": True}, {"jpeg_quality": 100}, {"jpeg_quality": 100}),
        ({"jpeg_quality": 70, "subsampled": True}, {"webp_quantiser": 9}, {"webp_quantiser": 9}),
        ({"webp_quantiser": 30}, {"jpeg_quality": 50}, {"jpeg_quality": 50}),
    ],
)
def test_parameters_overrule_the_codec(codec, params, used):
    image = textured(20, 20, 3)
    result = upscale_with_report(image, codec=codec, params=params)
    assert result.params == {"size": "small", "doublings": 1, **used}
    np.testing.assert_array_equal(result.pixels, neural(image, 2, used))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"effort": "most"}, "effort must be fast, normal or best"),
        ({"codec": {"quality": 70}}, "codec has no parameter 'quality'"),
        ({"params": {"jpeg_quality": 70, "webp_quantiser": 9}}, "give either webp_quantiser"),
        ({"params": {"block_origin": (16, 0)}}, "block_origin"),
    ],
)
def test_refusals_name_the_cause(options, words):
    with pytest.raises(InputError, match=words):
        upscale(textured(9, 9), **options)


def test_detail_below_the_networks_precision_goes_to_the_bank():
    scene = textured(60, 60)
    sunny = scene.copy()
    sunny[5, 5] = 900
    ran = [
        upscale_with_report(image).method for image in (scene * 900, sunny, as_dtype(scene / 16, np.uint16))
    ]
    assert ran == ["neural", "oriented", "oriented"]


_GIVEN = {
    "2pcc": [{"alpha": -0.712345}, {"scene": {"dx": 7.6, "dy": 4.5}}, {"tile": 0}],
    "3pcc": [{"preset": "taylor"}, {"a33": 2.123456, "a32": -3.5, "a30": 1.4}, {"gamma": 0.1}],
    "5pcc": [{"tile": 16}, {"beta": 0.2}],
    "sensor": [{"preset": "paper"}, {"noise": 0.00123456789}],
    "hybrid": [{"tile": 12}],
    "auto": [{"jpeg_quality": 100}, {"jpeg_quality": None}, {"webp_quantiser": 50}],
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [1.2, 3.5])
def test_a_report_sent_back_gives_the_same_result(method, factor):
    image, codec = textured(40, 70, 3), {"jpeg_quality": 70, "subsampled": True, "block_origin": (0, 5)}
    cases = [
        {"params": params, "effort": effort}
        for params in [{}, *_GIVEN.get(method, [])]
        for effort in ("fast", "best")
    ]
    for options in [
        *cases,
        {"sampling": "point"},
        *[{"example": textured(90, 90)}] * METHODS[method].takes_example,
    ]:
        first = upscale_with_report(image, factor, method=method, codec=codec, **options)
        sent = {"method": first.method, "params": json.loads(json.dumps(first.params)), "effort": "normal"}
        np.testing.assert_array_equal(upscale(image, factor, codec=codec, **options | sent), first.pixels)


def test_the_self_test_knows_what_a_jpeg_costs(unseen):
    small, truth = Image.open(saved(unseen[0], "JPEG", quality=75)), unseen[1]
    codec = {"jpeg_quality": 75, "block_origin": (0, 0)}
    ours, bicubic = (score(upscale(small, method=m, codec=codec), truth).psnr for m in ("auto", "bicubic"))
    told = self_test(small, codec=codec).gain_over_bicubic_db
    untold = self_test(small, params={"jpeg_quality": 100}).gain_over_bicubic_db
    assert told == pytest.approx(ours - bicubic, abs=0.5)
    assert untold > told + 0.5


def test_alpha_is_sharpened_and_gains_no_haze():
    truth = Image.fromarray(as_dtype(disc(120, 37), np.uint8))
    alpha = np.asarray(truth.reduce(2))
    image = np.dstack([np.full_like(alpha, 90), alpha])
    ours, lanczos = (upscale(image, method=method)[..., 1] for method in ("neural", "lanczos"))
    assert score(ours, np.asarray(truth)).psnr > score(lanczos, np.asarray(truth)).psnr + 2
    assert ours[disc(120, 39) == 0].max() < lanczos[disc(120, 39) == 0].max()
    assert not ours[disc(120, 44) == 0].any()


@pytest.mark.parametrize("size", ["small", "large"])
@pytest.mark.parametrize(("quality", "others"), [(30, (75, 95, 100)), (95, (30, 75))])
def test_a_jpegs_own_quality_suits_it_best(unseen, size, quality, others):
    small, truth = Image.open(saved(unseen[0], "JPEG", quality=quality)), unseen[1]
    right, *wrong = (
        score(neural(small, 2, {"size": size, "jpeg_quality": q}), truth).psnr for q in (quality, *others)
    )
    assert right > max(wrong) + 0.03


def test_red_text_loses_its_smear():
    truth = Image.new("RGB", (320, 96), "white")
    ImageDraw.Draw(truth).text((8, 8), "Sale 49.95\nOnly today", "red", ImageFont.load_default(34))
    small = Image.open(saved(truth.resize((160, 48), Image.Resampling.BICUBIC), "JPEG", quality=85))

    def chroma_error(effort):
        result = Image.fromarray(upscale(small, effort=effort, codec={"jpeg_quality": 85}))
        return np.std(
            np.subtract(*(image.convert("YCbCr") for image in (result, truth)), dtype=float)[..., 2]
        )

    assert chroma_error("normal") < 0.75 * chroma_error("fast")


def test_a_regions_last_rows_are_right_however_high_it_is():
    harsh = (np.random.default_rng(0).random((90, 50, 3)) > 0.5).astype(np.uint8) * 255
    request = Request(harsh, method="neural")
    result = Enlargement(request, select(*examine(request)))
    whole = result.rows(0, 180, 1)
    for bottom in range(116, 128, 2):
        np.testing.assert_array_equal(result.rows(0, bottom, 1), whole[:bottom])
