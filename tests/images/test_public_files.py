"""Every public sample against a decoder other than ours."""

from dataclasses import replace

import imagecodecs
import numpy as np
import png
import pytest
import tifffile
from PIL import ImageOps

import engine
from app.images import choose_output, encode
from tests.images.files import distance, opened, pillow_heif, pixels_of, read, refusal, seen
from tests.needs import need, public_images


def samples(folder, pattern="*"):
    paths = sorted(public_images(f"formats/{folder}").glob(pattern))
    found = {
        path.name: path.read_bytes() for path in paths if not path.name.startswith(("LICENSE", "COPYRIGHT"))
    }
    assert found
    return found


def by_pypng(data):
    """Palette and tRNS expanded, and fewer than 8 bits stretched to 8."""
    reader = png.Reader(bytes=data)
    reader.preamble()
    reader.sbit = None  # It would have pypng throw the low bits away.
    width, height, rows, info = reader.asDirect()
    pixels = np.array([list(row) for row in rows]).reshape(height, width, -1)
    return pixels * (255 // (2 ** info["bitdepth"] - 1) or 1)


def test_pngsuite_at_nearest_matches_pypng_sample_for_sample():
    suite = samples("pngsuite")
    assert len(suite) == 161
    for name, data in suite.items():
        picture = read(data)
        enlarged = engine.upscale(picture.frames[0], 2, method="nearest")
        output = choose_output(picture.header, enlarged.shape[1::-1])
        result = encode(replace(picture, frames=[enlarged]), output, threads=1)
        assert np.array_equal(by_pypng(result.data), by_pypng(data).repeat(2, 0).repeat(2, 1)), name
        assert opened(result.data).info.get("gamma") == opened(data).info.get("gamma"), name
        assert not picture.warnings + result.warnings, name


@pytest.mark.parametrize("folder", ["jpeg", "exif-orientation", "bmp", "avif"])
def test_stills_match_pillow(folder):
    for name, data in samples(folder).items():
        if name not in ("testorig12.jpg", "rgb32bf.bmp"):
            expected = np.array(ImageOps.exif_transpose(opened(data)).convert("RGBA"))
            # Pillow cuts 10 bits to 8 before it converts from YUV.
            assert distance(seen(pixels_of(data)), seen(expected)) <= (8 if "10bpc" in name else 1), name


@pytest.mark.parametrize(
    ("folder", "name", "twin", "mean_error"),
    [
        ("jpeg", "testorig12.jpg", "testorig.jpg", 2),
        ("bmp", "rgb32bf.bmp", "rgb24.bmp", 0),
        ("avif", "kimono.rotate90.avif", "kimono.avif", 3),
        ("tiff", "flower-rgb-planar-12.tif", "flower-rgb-contig-16.tif", 0.1),
        ("tiff", "flower-palette-16.tif", "flower-rgb-contig-16.tif", 1),
        ("tiff", "cmyk-3c-16b.tiff", "rgb-3c-16b.tiff", 0.1),
        ("tiff", "tiled-jpeg-ycbcr.tif", "tiled-rgb-u8.tif", 3),
    ],
)
def test_unusual_files_show_the_same_as_their_ordinary_twins(folder, name, twin, mean_error):
    files = samples(folder)
    assert np.abs(seen(pixels_of(files[name])) - seen(pixels_of(files[twin]))).mean() <= mean_error


def test_tiffs_match_libtiff():
    for name, data in samples("tiff").items():
        if name in ("cmyk-3c-16b.tiff", "flower-separated-planar-16.tif"):
            continue  # libtiff's binding cannot read them.
        with tifffile.TiffFile(public_images("formats/tiff") / name) as file:
            page = file.pages.first
            raw = imagecodecs.tiff_decode(data)
            if page.photometric == tifffile.PHOTOMETRIC.PALETTE:
                expected = page.colormap.T[raw] / 65535
            elif raw.dtype.kind == "f":
                expected = raw
            else:
                expected = (raw.astype(float) - (np.iinfo(raw.dtype).min if raw.dtype.kind == "i" else 0)) / (
                    2**page.bitspersample - 1
                )
            if page.planarconfig == tifffile.PLANARCONFIG.SEPARATE:
                expected = np.moveaxis(expected, 0, 2)
            if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE:
                expected = 1 - expected
            if page.extrasamples == (tifffile.EXTRASAMPLE.ASSOCALPHA,):
                alpha = expected[..., -1:]
                expected = np.dstack([(expected[..., :-1] / alpha.clip(1e-9)).clip(0, 1), alpha])
        assert distance(seen(pixels_of(data)), seen(expected)) <= (1 if raw.itemsize == 1 else 0.01), name


def test_the_one_ambiguous_tiff_is_refused_by_its_kind():
    problem = refusal(samples("tiff")["flower-separated-planar-16.tif"])
    assert (problem.status, "CMYK TIFF" in problem.detail) == (415, True)


def test_heic_keeps_its_depth():
    need(pillow_heif, "the heic extra")
    for name, data in samples("heif").items():
        picture = read(data)
        assert picture.header.bit_depth == (10 if "_10_" in name else 12 if "_12_" in name else 8)
        expected = np.array(pillow_heif.open_heif(data, convert_hdr_to_8bit=False))
        assert distance(seen(picture.frames[0]), seen(expected)) < 0.5, name
        assert bool(picture.warnings) == (name == "zPug_3.heic")
