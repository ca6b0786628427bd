"""One small file of each kind, to cut and to mutate."""

import imagecodecs
import numpy as np
from PIL import Image

from app.images import READ_FORMATS
from tests.images.files import exif, heic, noise, pillow_heif, png, saved, scene, tiff
from tests.images.profiles import DISPLAY_P3, PRESS


def specimens():
    rgb = scene(20, 24) + noise(20, 24, 3) // 16
    rgba = np.dstack([rgb, rgb[..., 0]])
    frames = [rgba, np.roll(rgba, 3, axis=1), rgba[::-1]]
    tags = exif({271: "Acme", 274: 6, 282: 300, 283: 300, 34853: {1: "N"}, 34665: {40962: 24}})
    rich = {"icc_profile": DISPLAY_P3, "exif": tags, "xmp": b'<x tiff:Orientation="6"/>', "dpi": (300, 300)}
    palette, cmyk = Image.fromarray(rgb).quantize(16), Image.fromarray(rgb).convert("CMYK")
    found = {
        "png": saved(rgba, "png", **rich),
        "png palette": saved(palette, "png", transparency=1),
        "png hdr": png(rgb.astype(np.uint16) * 257, cICP=bytes([9, 16, 0, 1]), gAMA=(70_000).to_bytes(4)),
        "apng": saved(frames, "png", duration=40, blend=1, disposal=[0, 2, 1]),
        "jpeg": saved(rgb, "jpeg", **rich),
        "jpeg progressive": saved(rgb, "jpeg", progressive=True),
        "jpeg cmyk": saved(cmyk, "jpeg", icc_profile=PRESS),
        "jpeg 12": imagecodecs.jpeg_encode(rgb.astype(np.uint16) * 16, 90, bitspersample=12),
        "webp": saved(rgba, "webp", **rich),
        "webp animated": saved(frames, "webp", duration=40, lossless=True),
        "avif": saved(rgba, "avif", **rich),
        "avif animated": saved(frames, "avif", duration=40),
        "tiff": saved(rgba, "tiff", compression="tiff_lzw", icc_profile=DISPLAY_P3, dpi=(300, 300)),
        "tiff palette": saved(palette, "tiff"),
        "tiff fax": saved(rgb[..., 0] > 128, "tiff", compression="group4"),
        "tiff jpeg": tiff(rgb, compression="jpeg", tile=(16, 16)),
        "tiff float": tiff(noise(20, 24, 2, np.float32), compression="zlib", predictor=True, bigtiff=True),
        "gif": saved(frames, "gif", duration=40, loop=2),
        "bmp": saved(rgb, "bmp"),
        "bmp palette": saved(palette, "bmp"),
        "ico": saved(rgba, "ico", sizes=[(24, 20)]),
        "ico bitmap": saved(palette, "ico", sizes=[(24, 20)], bitmap_format="bmp"),
        "tga": saved(palette, "tga"),
        "tga runs": saved(rgba, "tga", compression="tga_rle"),
        "pnm": saved(rgb, "ppm"),
    }
    if "jxl" in READ_FORMATS:
        found["jxl"] = bytes(imagecodecs.jpegxl_encode(rgba, 90))
        found["jxl boxed"] = bytes(imagecodecs.jpegxl_encode(rgb, lossless=True, usecontainer=True))
    return found | ({"heic": heic(rgba, "RGBA", exif=tags)} if pillow_heif else {})
