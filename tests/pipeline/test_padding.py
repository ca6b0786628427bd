"""`fit=pad`, `gravity` and `flatten`, and the warnings for options that change nothing."""

import io

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms
from skimage import data

import engine
from app import images
from app.errors import Problem
from app.images import strips
from app.images.colour import hdr, spaces
from app.limits import Limits
from app.pipeline import Task, check, run
from app.pipeline.options import parse_options

PHOTO = np.ascontiguousarray(data.astronaut()[60:80, 200:230])
ALPHA = np.tile(np.repeat(np.uint8([0, 128, 255]), 10), (20, 1))
CUT_OUT, GREY = np.dstack([PHOTO, ALPHA]), PHOTO[..., 1].copy()
BOX = {"width": 60, "height": 60, "fit": "pad", "method": "bicubic"}
ORANGE = (255, 136, 0)


def saved(pixels, format="png", **how):
    file = io.BytesIO()
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)).save(file, format, **how)
    return file.getvalue()


def tiff(pixels, **how):
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, **how)
    return file.getvalue()


def enlarged(file, reference=None, threads=1, **options):
    return run(Task(file, parse_options(options), reference), Limits(), threads=threads)


def pixels_of(result):
    return images.decode(result.data, Limits()).frames[0]


def margins(pixels):
    return np.concatenate([pixels[:10], pixels[50:]])


@pytest.mark.parametrize("gravity", engine.sizing.Gravity.__args__)
def test_gravity_places_the_padded_picture_and_the_crop(gravity):
    across = 0 if "left" in gravity else 2 if "right" in gravity else 1
    down = 0 if "top" in gravity else 2 if "bottom" in gravity else 1
    whole = engine.upscale(PHOTO, 2, method="bicubic")
    for width, height in ((60, 51), (71, 40)):
        expected = np.full((height, width, 3), 255, np.uint8)
        expected[(height - 40) * down // 2 :, (width - 60) * across // 2 :][:40, :60] = whole
        options = BOX | {"width": width, "height": height, "gravity": gravity}
        assert np.array_equal(pixels_of(enlarged(saved(PHOTO), **options)), expected)
    for width, height in ((60, 29), (41, 40)):
        expected = whole[(40 - height) * down // 2 :, (60 - width) * across // 2 :][:height, :width]
        options = {"method": "bicubic", "fit": "cover", "gravity": gravity}
        assert np.array_equal(engine.upscale(PHOTO, size=(width, height), **options), expected)
        assert np.array_equal(
            pixels_of(enlarged(saved(PHOTO), width=width, height=height, **options)), expected
        )


def test_the_engine_refuses_to_pad_and_says_what_to_do():
    with pytest.raises(engine.InputError, match=r"contain.*numpy\.pad"):
        engine.upscale(PHOTO, size=(60, 60), fit="pad")


@pytest.mark.parametrize("format", [name for name in images.WRITE_FORMATS if name != "jpeg"])
@pytest.mark.parametrize("source", [PHOTO, CUT_OUT, GREY, np.dstack([GREY, ALPHA])], ids=np.shape)
@pytest.mark.parametrize("saved_as", ["png", "tiff"])
def test_flatten_gives_an_opaque_picture_on_exactly_the_background(saved_as, source, format):
    source = source // 64 * 85  # Few colours, for GIF.
    options = BOX | {"method": "nearest", "format": format, "background": "#ff8800"}
    result = enlarged(saved(source, saved_as), flatten=True, **options)
    pixels = pixels_of(result)
    assert (pixels.shape, result.report.warnings) == ((60, 60, 3), [])
    assert (margins(pixels) == ORANGE).all()
    expected = Image.alpha_composite(
        Image.new("RGBA", (30, 20), ORANGE), Image.fromarray(source).convert("RGBA")
    )
    assert np.abs(pixels[10:50:2, ::2] - np.asarray(expected, int)[..., :3]).max() <= 1


@pytest.mark.parametrize("format", ["png", "webp", "tiff", "gif"])
@pytest.mark.parametrize("saved_as", ["png", "tiff"])
def test_padding_is_clear_where_the_result_has_alpha(saved_as, format):
    pixels = pixels_of(enlarged(saved(CUT_OUT, saved_as), format=format, **BOX))
    assert not margins(pixels)[..., 3].any() and (pixels[10:50, 50:, 3] == 255).all()


def test_grey_stays_grey_on_a_grey_ground_and_keeps_its_depth():
    deep = imagecodecs.png_encode(GREY * np.uint16(257))
    pixels = pixels_of(enlarged(deep, background="#808080", **BOX))
    assert pixels.shape == (60, 60, 1) and (margins(pixels) == 0x8080).all()
    assert (margins(pixels_of(enlarged(deep, background="#ff8800", **BOX))) == (65535, 0x8888, 0)).all()


@pytest.mark.parametrize("format", ["png", "tiff"])
def test_the_background_is_converted_to_the_pictures_profile(format):
    profile = spaces.adobe_rgb().profile
    source = saved(PHOTO, format, icc_profile=profile)
    transform = ImageCms.createProfile("sRGB"), ImageCms.ImageCmsProfile(io.BytesIO(profile))
    expected = ImageCms.profileToProfile(Image.new("RGB", (1, 1), ORANGE), *transform).getpixel((0, 0))
    padding = margins(pixels_of(enlarged(source, background="#ff8800", **BOX)))
    assert expected != ORANGE and np.abs(padding - np.array(expected)).max() <= 1
    assert (margins(pixels_of(enlarged(source, **BOX))) == 255).all()


@pytest.mark.parametrize(("transfer", "white"), [(hdr.PQ, 0.58), (hdr.HLG, 0.75)])
def test_white_in_hdr_is_the_diffuse_white_of_bt_2408(transfer, white):
    colour = spaces.Colour(codes=(9, transfer))
    assert spaces.from_srgb((255, 255, 255), colour, grey=False) / 65535 == pytest.approx(white, abs=0.002)
    dim = spaces.to_srgb(spaces.from_srgb((150, 90, 30), colour, grey=False), colour)
    assert dim.ravel() / 257 == pytest.approx([150, 90, 30], abs=0.5)


@pytest.mark.parametrize("format", ["gif", "webp", "png"])
def test_every_frame_of_an_animation_is_padded(format):
    first, *others = [Image.fromarray(np.roll(PHOTO, 5 * k, 1)).quantize(32) for k in range(3)]
    source = saved(first, "gif", save_all=True, append_images=others, duration=70)
    result = enlarged(
        source, format=format, background="#ff8800", flatten=True, **BOX | {"method": "nearest"}
    )
    for frame, old in zip(
        *(images.decode(each, Limits()).frames for each in (result.data, source)), strict=True
    ):
        assert (margins(frame)[..., :3] == ORANGE).all()
        assert np.array_equal(frame[10:50:2, ::2, :3], old[..., :3])


@pytest.mark.parametrize("format", ["png", "tiff", "jpeg"])
def test_a_streamed_result_has_the_same_bytes(format, monkeypatch):
    profile = spaces.profile_of(spaces.Colour(gamma=1.0), grey=True)
    source = saved(data.camera()[:200, :300], icc_profile=profile)
    options = BOX | {"width": 900, "height": 1500, "background": "teal", "format": format}
    whole = enlarged(source, **options).data
    monkeypatch.setattr(strips, "_SMALL_BYTES", 0)
    assert enlarged(source, threads=2, **options).data == whole


def test_a_palette_gains_an_entry_for_the_padding_and_keeps_its_indices():
    labels = Image.fromarray(GREY // 64).convert("P")
    labels.putpalette([0, 0, 0, 200, 0, 0, 0, 200, 0, 0, 0, 200])
    for format in ("png", "gif", "tiff"):
        result = enlarged(saved(labels), format=format, **BOX | {"method": "nearest"})
        indices = np.asarray(Image.open(io.BytesIO(result.data)))
        assert np.array_equal(indices[10:50:2, ::2], GREY // 64)
        assert (margins(pixels_of(result)) == 255).all()
    result = enlarged(saved(labels, "tiff"), **BOX | {"method": "nearest"})
    assert (margins(pixels_of(result)) == 255).all() and "not indices" in result.report.warnings[0]


@pytest.mark.parametrize(
    ("background", "mode"), [("white", "1"), ("black", "1"), ("gray", "L"), ("red", "RGB")]
)
@pytest.mark.parametrize("format", ["tiff", "png"])
def test_a_fax_keeps_one_bit_if_that_can_show_the_background(format, background, mode):
    fax = tiff(GREY < 128, photometric="miniswhite")
    result = enlarged(fax, format=format, background=background, **BOX | {"method": "nearest"})
    image = Image.open(io.BytesIO(result.data))
    assert image.mode == mode or (image.mode, format, background) == ("P", "png", "red")
    pixels = np.asarray(image.convert("RGB"))
    assert (margins(pixels) == images.parse_colour(background)).all()
    assert np.array_equal(pixels[10:50:2, ::2, 0] == 0, GREY < 128)


@pytest.mark.parametrize("method", ["bicubic", "nearest"])
@pytest.mark.parametrize("dtype", ["int16", "float32", "float64"])
def test_a_geotiff_stays_in_its_place_and_is_padded_with_no_data(dtype, method):
    tags = [(33550, "d", 3, (10, 10, 0)), (33922, "d", 6, (0, 0, 0, 5000, 9000, 0))]
    options = BOX | {"keep_metadata": True, "method": method}
    heights = GREY.astype(dtype)
    result = enlarged(tiff(heights, extratags=[*tags, (42113, "s", 0, "-9999")]), **options)
    page = tifffile.TiffFile(io.BytesIO(result.data)).pages[0]
    assert page.tags[33550].value == (5, 5, 0) and page.tags[33922].value == (0, 0, 0, 5000, 9050, 0)
    assert page.dtype == dtype and (margins(page.asarray()) == -9999).all()
    assert page.asarray()[10:50].min() > -50
    assert "not measurements" in enlarged(tiff(heights, extratags=tags), **options).report.warnings[-1]


@pytest.mark.parametrize("method", ["bicubic", "nearest"])
def test_a_tiffs_mask_covers_the_padding_unless_it_is_flattened(method):
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        writer.write(PHOTO, metadata=None)
        writer.write(ALPHA > 0, subfiletype=4, photometric="mask", metadata=None)
    options = BOX | {"method": method}
    mask = tifffile.TiffFile(io.BytesIO(enlarged(file.getvalue(), **options).data)).pages[1].asarray()
    assert not margins(mask).any() and mask[10:50, 20:].all()
    (page,) = tifffile.TiffFile(io.BytesIO(enlarged(file.getvalue(), flatten=True, **options).data)).pages
    assert (margins(page.asarray()) == 255).all() and (page.asarray()[:, :20] == 255).all()


def test_scores_leave_the_padding_out_whether_or_not_the_reference_has_any():
    truth = np.asarray(Image.fromarray(PHOTO).resize((60, 40), Image.Resampling.LANCZOS))
    expected = enlarged(saved(PHOTO), saved(truth), metrics=True, **BOX | {"fit": "contain"}).report.metrics
    for reference in (truth, np.pad(truth, ((10, 10), (0, 0), (0, 0)))):
        report = enlarged(saved(PHOTO), saved(reference), metrics=True, **BOX).report
        assert (report.metrics, report.warnings) == (expected, [])


def test_a_larger_picture_is_treated_as_contain_treats_it():
    small = BOX | {"width": 24, "height": 24}
    assert pixels_of(enlarged(saved(PHOTO), if_larger="keep", **small)).shape == (20, 30, 3)
    assert pixels_of(enlarged(saved(PHOTO), if_larger="reduce", **small)).shape == (24, 24, 3)
    with pytest.raises(Problem, match=r"fit=pad needs.*if_larger"):
        enlarged(saved(PHOTO), **small)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"height": 200_000}, "output_too_large"),
        ({"height": 20_000, "format": "webp"}, "too_large_for_format"),
        ({"height": 2**30}, "invalid_option"),
        ({"flatten": True, "alpha": "data"}, "invalid_option"),
        ({"gravity": "north"}, "invalid_option"),
    ],
)
def test_the_limits_hold_for_the_whole_box(options, code):
    with pytest.raises(Problem) as caught:
        check(Task(saved(PHOTO), parse_options(BOX | options)), Limits(output_pixels=5_000_000))
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("source", "options", "named"),
    [
        (PHOTO, {"format": "webp", "quality": 30}, "lossless=false"),
        (PHOTO, {"quality": 30}, "lossless=false"),
        (PHOTO, {"format": "webp", "quality": 30, "lossless": False}, None),
        (PHOTO, {"quality": 92, "background": "#FFF", "gravity": "center", "flatten": True}, None),
        (CUT_OUT, {"background": "red"}, "flatten=true"),
        (CUT_OUT, {"background": "red", **BOX}, "flatten=true"),
        (CUT_OUT, {"background": "red", "flatten": True, "format": "jpeg"}, None),
        (PHOTO, {"background": "red", "format": "jpeg"}, "flatten"),
        (PHOTO, {"background": "red", **BOX}, None),
        (PHOTO, {"fit": "pad", "width": 60}, "both width and height"),
        (PHOTO, {"gravity": "top"}, "cover or pad"),
    ],
)
def test_an_option_with_no_effect_is_named(source, options, named):
    warnings = enlarged(saved(source), **{"method": "bicubic"} | options).report.warnings
    assert [named in warning for warning in warnings] == [True] if named else not warnings
