"""What a file says of its codec reaches the network, through the whole pipeline."""

import io
import json

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from app.images import READ_FORMATS, probe
from app.limits import Limits
from app.pipeline import Task, run
from app.pipeline.codec_hints import codec_of
from app.pipeline.options import parse_options
from benchmarks.photos import saved
from tests.engine.pictures import as_dtype, textured

PICTURE = Image.fromarray(as_dtype(textured(45, 70, 3), np.uint8))


def enlarged(file, **options):
    result = run(Task(file.getvalue(), parse_options({"format": "png", **options})), Limits(), threads=1)
    return np.asarray(Image.open(io.BytesIO(result.data))), result.report.method


@pytest.mark.parametrize(
    ("saving", "hints"),
    [
        ({"format": "PNG"}, []),
        ({"format": "WEBP", "lossless": True}, []),
        ({"format": "JPEG", "quality": 60}, ["jpeg_quality", "subsampled"]),
        ({"format": "WEBP", "quality": 60}, ["webp_quantiser"]),
        ({"format": "AVIF", "quality": 60}, ["webp_quantiser"]),
    ],
)
def test_the_report_makes_a_decoded_copy_come_out_alike(saving, hints):
    file = saved(PICTURE, **saving)
    pixels, used = enlarged(file, method="neural")
    assert (used.name, list(used.params)) == ("neural", ["size", "doublings", *hints])
    copy = saved(Image.fromarray(enlarged(file, factor=1)[0]))
    np.testing.assert_array_equal(enlarged(copy, method=used.name, params=json.dumps(used.params))[0], pixels)


@pytest.mark.skipif("jxl" not in READ_FORMATS, reason="JPEG XL needs the imagecodecs of Python 3.12")
@pytest.mark.parametrize(
    ("saving", "hints"),
    [
        ({"level": 20}, {"jpeg_quality": 95, "subsampled": False}),
        ({"level": 98}, {}),
        ({"lossless": True}, {}),
    ],
)
def test_jpeg_xl_gives_a_hint_only_at_a_low_bit_rate(saving, hints):
    data = imagecodecs.jpegxl_encode(np.asarray(PICTURE.resize((210, 135))), **saving)
    assert codec_of(probe(bytes(data), Limits())) == hints


def test_a_turned_jpeg_is_restored_like_an_upright_one():
    exif = Image.Exif()
    exif[0x0112] = 3
    upright, _ = enlarged(saved(PICTURE, "JPEG", quality=30), method="neural")
    turned, _ = enlarged(saved(PICTURE, "JPEG", quality=30, exif=exif), method="neural")
    assert np.abs(turned[::-1, ::-1].astype(int) - upright).max() <= 1


def test_effort_reaches_the_engine_over_http(server):
    def ran(effort):
        answer = server.client.post(
            "/v1/jobs", files={"file": saved(PICTURE).getvalue()}, data={"effort": effort}
        )
        method = server.client.get(f"/v1/jobs/{answer.json()['id']}?wait=30").json()["report"]["method"]
        return method["name"], method["params"].get("size")

    assert [*map(ran, ["fast", "normal", "best"])] == [
        ("oriented", None),
        ("neural", "small"),
        ("neural", "large"),
    ]
