"""The direct routes of a real server."""

import imagecodecs
import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio

import engine
from app import pipeline
from app.limits import Limits
from app.pipeline.options import parse_options
from tests.pictures import encoded, opened
from tests.samples import PNG, picture, png_claiming, refusal, report_of


def upscale(server, image=PNG, *, extras=None, **options):
    return server.client.post("/v1/upscale", files={"file": image, **(extras or {})}, data=options)


@pytest.mark.parametrize("method", engine.METHODS)
def test_every_method_gives_the_engines_pixels(server, method):
    response = upscale(server, method=method, factor=3)
    expected = engine.upscale_with_report(np.asarray(picture()), 3, method=method)
    assert np.array_equal(opened(response.content), expected.pixels)
    assert report_of(response)["method"] == {
        "name": expected.method,
        "params": expected.params,
        "tile_medians": list(expected.tile_medians),
    }


def test_a_form_a_raw_body_and_the_pipeline_give_the_same_bytes(server):
    options = {"width": "100", "format": "webp", "quality": "70", "lossless": "false"}
    direct = pipeline.run(pipeline.Task(PNG, parse_options(options)), Limits(), threads=1).data
    assert upscale(server, **options).content == direct
    # What curl's --data-binary claims by default; only the content counts.
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    assert server.client.post("/v1/upscale", content=PNG, params=options, headers=headers).content == direct


@pytest.mark.parametrize("format", ["png", "jpeg", "webp"])
def test_the_result_keeps_its_format_and_the_report_describes_it(server, format):
    response = upscale(server, encoded(picture(), format))
    report = report_of(response)
    result = opened(response.content)
    assert (result.format.lower(), result.size) == (format, (96, 64))
    assert response.headers["Content-Type"] == f"image/{format}"
    shape = {"format": format, "channels": 3, "bit_depth": 8, "frames": 1, "pages": 1}
    assert report["input"] == {**shape, "width": 48, "height": 32}
    assert report["output"] == {
        **shape,
        "width": 96,
        "height": 64,
        "bytes": len(response.content),
        "archive": None,
    }
    assert report["metrics"] == {"assessment": None, "reference": None, "self_test": None}
    assert list(report["timings_ms"]) == ["decode", "upscale", "metrics", "encode"]


def test_a_result_of_many_chunks_arrives_whole(server):
    noise = np.random.default_rng(1).integers(0, 256, (900, 1000, 3), np.uint8)
    response = upscale(server, encoded(Image.fromarray(noise), "bmp"), factor=1, method="nearest")
    assert np.array_equal(opened(response.content), noise)


def test_a_jpegs_quality_reaches_the_method_unless_the_caller_sets_it(server):
    jpeg = encoded(picture(), "jpeg", quality=60)
    assert report_of(upscale(server, jpeg, method="oriented"))["method"]["params"]["jpeg_quality"] == 60
    chosen = upscale(server, jpeg, method="oriented", params='{"jpeg_quality": 90}')
    assert report_of(chosen)["method"]["params"]["jpeg_quality"] == 90


def test_a_reference_scores_the_result(server):
    truth = picture(96, 64).convert("L")
    response = upscale(server, encoded(truth.reduce(2)), extras={"reference": encoded(truth)})
    expected = peak_signal_noise_ratio(np.asarray(truth), np.asarray(opened(response.content)))
    assert report_of(response)["metrics"]["reference"]["psnr"] == pytest.approx(expected, abs=0.01)


def test_the_self_test_measures_the_gain_over_bicubic(server):
    def gain(method):
        report = report_of(upscale(server, method=method, metrics=True))
        return report["metrics"]["self_test"]["gain_over_bicubic_db"]

    assert gain("nearest") < gain("bicubic") == 0 < gain("lanczos")


@pytest.mark.parametrize("size", [(1, 1), (40, 40)])
def test_undefined_metrics_are_null(server, size):
    flat = encoded(Image.new("RGB", size, "teal"))
    response = upscale(server, flat, extras={"reference": flat}, factor=1, metrics=True)
    metrics = report_of(response)["metrics"]
    assert metrics["reference"]["psnr"] is metrics["reference"]["fidelity"] is None
    assert metrics["self_test"]["gain_over_bicubic_db"] is None


def test_a_reference_of_the_wrong_size_is_refused_from_its_header(server):
    detail = refusal(upscale(server, extras={"reference": png_claiming(98, 64)}), 422, "wrong_reference_size")
    assert "98x64" in detail
    assert "96x64" in detail


def test_an_example_sets_the_parameters(server):
    example = {"example": encoded(picture(200, 200).resize((600, 200)))}
    fitted = report_of(upscale(server, extras=example, method="5pcc"))["method"]
    assert fitted != report_of(upscale(server, method="5pcc"))["method"]
    assert "5pcc" in refusal(upscale(server, extras=example, method="lanczos"), 422, "invalid_option")


@pytest.mark.parametrize("part", ["reference", "example"])
@pytest.mark.parametrize(
    ("data", "status", "code"),
    [
        (png_claiming(60_000, 60_000), 413, "input_too_large"),
        (b"%PDF-1.7 and so on", 415, "unsupported_format"),
        (encoded(picture(96, 64))[:2000], 422, "damaged_image"),
    ],
    ids=["huge", "pdf", "cut"],
)
def test_a_bad_extra_image_is_named(server, part, data, status, code):
    assert part in refusal(upscale(server, extras={part: data}, method="5pcc"), status, code)


@pytest.mark.parametrize(
    ("image", "options", "status", "code"),
    [
        (b"", {}, 422, "empty_upload"),
        (b"just some words", {}, 415, "unsupported_format"),
        (PNG[:1000], {}, 422, "damaged_image"),
        (png_claiming(60_000, 60_000), {}, 413, "input_too_large"),
        (png_claiming(9000, 9000), {"factor": 3}, 413, "output_too_large"),
        (png_claiming(9000, 9), {"format": "webp"}, 422, "too_large_for_format"),
        (PNG, {"width": 47}, 422, "invalid_option"),
        (PNG, {"width": 48 * 17}, 422, "invalid_option"),
        (PNG, {"method": "magic"}, 422, "invalid_option"),
        (PNG, {"scale": 2}, 422, "unknown_option"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else str(value),
)
def test_bad_requests_are_problems(server, image, options, status, code):
    refusal(upscale(server, image, **options), status, code)
    refusal(server.client.post("/v1/upscale", content=image, params=options), status, code)


def test_wrong_routes_are_problems(server):
    refusal(server.client.get("/v1/nothing"), 404, "not_found")
    response = server.client.get("/v1/upscale")
    refusal(response, 405, "method_not_allowed")
    assert response.headers["Allow"] == "POST"


def test_compare_ranks_every_method(server):
    answer = server.client.post("/v1/compare", files={"file": PNG}).json()
    assert answer["input"]["width"] == 48
    assert {trial["method"] for trial in answer["results"]} == set(engine.METHODS)
    scores = [trial["psnr"] for trial in answer["results"]]
    assert scores == sorted(scores, reverse=True)


def test_compare_is_the_self_test_of_the_chosen_methods(server):
    options = {"methods": "nearest,Lanczos", "factor": 3, "sampling": "point"}
    best, worst = server.client.post("/v1/compare", content=PNG, params=options).json()["results"]
    assert (best["method"], worst["method"]) == ("lanczos", "nearest")
    alone = report_of(upscale(server, method="lanczos", factor=3, sampling="point", metrics=True))
    assert alone["metrics"]["self_test"].items() <= best.items()


def test_compare_refuses_what_it_would_not_use(server):
    def compare(files, **options):
        return server.client.post("/v1/compare", files=files, data=options)

    refusal(compare({"file": PNG}, methods="magic"), 422, "invalid_option")
    refusal(compare({"file": PNG}, format="png"), 422, "unknown_option")
    refusal(compare({"file": PNG, "example": PNG}), 422, "unknown_option")


def test_methods_lists_the_table_the_formats_and_the_limits(server):
    answer = server.client.get("/v1/methods").json()
    methods = {method["name"]: method for method in answer["methods"]}
    assert list(methods) == list(engine.METHODS)
    assert methods["bicubic"]["params"]["properties"]["alpha"]["default"] == -0.5
    jxl = ["jxl"] * hasattr(imagecodecs, "jpegxl_info")
    assert answer["formats"]["write"] == ["png", "jpeg", "webp", "avif", "tiff", "gif", *jxl]
    assert answer["limits"]["upload_bytes"] == 100_000_000
