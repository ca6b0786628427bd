"""A result that is written strip by strip is the file that the whole picture would give."""

import io
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

import engine
from app import images, pipeline
from app.images import strips
from app.images.writers import jpeg, png, png_palette, tiff
from app.limits import Limits
from app.pipeline.options import parse_options
from engine import driver
from tests.engine.pictures import as_dtype, textured
from tests.images.files import png as as_png
from tests.images.files import saved
from tests.pipeline.test_data import GRIDS


def photo(channels=3, dtype=np.uint8):
    return as_dtype(textured(61, 50, channels), dtype)


def grid(dtype, no_data):
    pixels, file = photo(1, dtype).reshape(61, 50), io.BytesIO()
    pixels[50:56, 10:30] = no_data
    tifffile.imwrite(file, pixels, extratags=[(42113, "s", 0, str(no_data))])
    return file.getvalue()


def flat(late_colours):
    pixels = photo() // 128 * 255
    pixels[61 - late_colours :] = photo()[61 - late_colours :]
    return as_png(pixels)


def clear_at_the_end():
    pixels = photo(4)
    pixels[:-1, :, 3] = 255
    pixels[-1, :, 3] = 0
    return as_png(pixels)


CASES = {
    "the default": (as_png(photo()), {}),
    "jpeg": (as_png(photo()), {"format": "jpeg", "quality": 80, "factor": 3.3, "effort": "fast"}),
    "tiff": (as_png(photo(4, np.uint16)), {"format": "tiff", "factor": 4}),
    "cover": (as_png(photo()), {"width": 211, "height": 100, "fit": "cover", "method": "5pcc"}),
    "cover, tall": (as_png(photo()), {"width": 77, "height": 200, "fit": "cover", "edges": "wrap"}),
    "reduced": (as_png(photo()), {"width": 40, "if_larger": "reduce"}),
    "data": (as_png(photo(4)), {"alpha": "data"}),
    "data, dropped": (as_png(photo(2)), {"alpha": "data", "format": "jpeg"}),
    "flattened": (clear_at_the_end(), {"format": "jpeg", "effort": "fast"}),
    "grey on a colour": (as_png(photo(2, np.uint16)), {"format": "jpeg", "background": "red"}),
    "no data": (grid(np.uint16, 0), {}),
    "no data in a png": (grid(np.uint16, 0), {"format": "png"}),
    "holes": (grid(np.float32, -9999), {}),
    "holes in a png": (grid(np.float32, -9999), {"format": "png"}),
    "a mask": (GRIDS["orthophoto"](), {"factor": 4, "method": "bicubic"}),
    "a mask, copied": (GRIDS["orthophoto"](), {"factor": 4, "method": "nearest"}),
    "indices": (saved(Image.fromarray(photo()).quantize(9), "png"), {"method": "pixelart"}),
    "a palette": (flat(0), {"compression": "small", "method": "nearest"}),
    "one colour too many, late": (flat(12), {"compression": "small", "method": "nearest"}),
}


@pytest.fixture
def asked(monkeypatch):
    """Makes pieces tiny, and lists the heights that the engine is asked for."""
    for module, name in ((png, "_STRIP_BYTES"), (tiff, "_STRIP_BYTES"), (jpeg, "_STRIP_PIXELS")):
        monkeypatch.setattr(module, name, 1000)
    monkeypatch.setattr(png_palette, "_PIECE_PIXELS", 1000)
    monkeypatch.setattr(driver, "_STRIP_ROWS", dict.fromkeys(driver._STRIP_ROWS, 13))
    heights, rows = [], driver.Enlargement.rows

    def listed(self, top, bottom, threads):
        heights.append(bottom - top)
        return rows(self, top, bottom, threads)

    monkeypatch.setattr(driver.Enlargement, "rows", listed)
    return heights


def run(task, threads):
    result = pipeline.run(task, Limits(), threads=threads)
    return result.data, result.report.model_dump(exclude={"timings_ms"})


@pytest.mark.parametrize(("image", "options"), CASES.values(), ids=CASES)
def test_neither_strips_nor_threads_change_a_byte_or_a_score(image, options, asked, monkeypatch):
    task = pipeline.Task(image, parse_options(options))
    width, height = pipeline.check(task, Limits()).size
    task = replace(task, reference=as_png(as_dtype(textured(height, width, 3), np.uint8)))
    data, report = whole = run(task, 1)
    assert asked == [height]
    header = images.probe(data, Limits())
    said = {name: report["output"][name] for name in ("width", "height", "channels", "bit_depth", "frames")}
    assert said == {name: getattr(header, name) for name in said}
    assert report["output"]["bytes"] == len(data)

    monkeypatch.setattr(strips, "_SMALL_BYTES", 0)
    for threads in (1, 3):
        asked.clear()
        assert run(task, threads) == whole
        assert max(asked) < height


def test_the_strips_are_the_engines_result_and_have_its_score(asked, monkeypatch):
    monkeypatch.setattr(strips, "_SMALL_BYTES", 0)
    truth = engine.upscale(photo(), method="bicubic")
    data, report = run(pipeline.Task(as_png(photo()), parse_options({}), as_png(truth)), 2)
    expected = engine.upscale(photo())
    np.testing.assert_array_equal(imagecodecs.png_decode(data), expected)
    assert report["metrics"]["reference"] == pytest.approx(vars(engine.metrics.score(expected, truth)), 1e-3)


@pytest.mark.parametrize(
    ("case", "warning"), [("flattened", "no transparency"), ("holes in a png", "cannot mark the holes")]
)
def test_what_only_a_late_strip_loses_is_told(case, warning, asked, monkeypatch):
    monkeypatch.setattr(strips, "_SMALL_BYTES", 0)
    image, options = CASES[case]
    assert warning in " ".join(run(pipeline.Task(image, parse_options(options)), 2)[1]["warnings"])


def test_a_strip_that_fails_stops_the_others():
    begun = []

    def make(top, bottom, threads):
        begun.append(top)
        if top == 5:
            raise MemoryError
        return np.zeros((bottom - top, 1, 1), np.uint8)

    with pytest.raises(MemoryError):
        list(strips.Strips((1000, 1, 1), np.dtype(np.uint8), make).map(lambda piece, top: top, 1, 2))
    assert max(begun) < 10
