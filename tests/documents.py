"""Small books and faxes."""

import io
import warnings
import zipfile

import numpy as np
from PIL import Image, TiffImagePlugin

from tests.samples import picture

COMIC_INFO = b"<?xml version='1.0'?><ComicInfo><Title>Waves</Title></ComicInfo>"


def page(number=0, format="png"):
    """Each page has a width of its own, so that none can be taken for another."""
    file = io.BytesIO()
    picture(16 + number % 24, 12 + number // 24).save(file, format)
    return file.getvalue()


def archive(members, compression=zipfile.ZIP_DEFLATED, comment=b""):
    """`members` maps names or `ZipInfo`s to bytes, or lists such pairs."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed, warnings.catch_warnings(action="ignore"):
        packed.comment = comment
        for name, data in members.items() if isinstance(members, dict) else members:
            info = zipfile.ZipInfo(name, (2001, 2, 3, 4, 5, 6)) if isinstance(name, str) else name
            packed.writestr(info, data, compression)
    return file.getvalue()


def book(count):
    pages = {f"chapter {k // 20}/{k:03}.jpg": page(k, "jpeg") for k in range(count)}
    return archive({**pages, "ComicInfo.xml": COMIC_INFO})


def members_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def fax_pages():
    """Pages that differ in size, depth, compression, resolution and orientation, each with how to save it."""
    deep = Image.fromarray(np.asarray(picture(30, 20).convert("L")) * np.uint16(257))
    return [
        (
            picture(64, 24).convert("L").point(lambda level: level > 128, "1"),
            {"compression": "group3", "dpi": (204, 98), "tiffinfo": {274: 3}},
        ),
        (
            picture(40, 50).convert("L").point(lambda level: level > 99, "1"),
            {"compression": "group4", "dpi": (204, 196)},
        ),
        (picture(48, 32), {"compression": "jpeg", "dpi": (150, 150)}),
        (deep, {"compression": "tiff_lzw"}),
        (picture(20, 28).convert("L"), {"dpi": (300, 300), "tiffinfo": {274: 6}}),
        (picture(24, 24).quantize(8), {"dpi": (72, 72)}),
    ]


def tiff_of(pages):
    file = io.BytesIO()
    with TiffImagePlugin.AppendingTiffWriter(file) as writer:
        for image, how in pages:
            image.save(writer, "tiff", **how)
            writer.newFrame()
    return file.getvalue()
