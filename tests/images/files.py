"""Small files made by other libraries, and short ways to put them through ours."""

import io
import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageSequence

from app.errors import Problem
from app.images import choose_output, decode, encode, probe
from app.images.containers.png import pack_chunk
from app.limits import Limits
from tests.needs import need

try:
    import pillow_heif
except ImportError:
    pillow_heif = None

LIMITS = Limits()


def noise(height, width, channels, dtype=np.uint8, seed=0):
    random = np.random.default_rng(seed)
    if dtype == np.float32:
        return random.random((height, width, channels), np.float32)
    return random.integers(0, np.iinfo(dtype).max, (height, width, channels), dtype, endpoint=True)


def scene(height=32, width=48):
    """Smooth, so that it survives lossy formats, and with no symmetry."""
    y, x = np.mgrid[0 : 1 : height * 1j, 0 : 1 : width * 1j]
    return np.rint(np.dstack([40 + 180 * x, 30 + 160 * y, 200 - 90 * x * y])).astype(np.uint8)


def flat(*values, dtype=np.uint8):
    return np.full((16, 16, len(values)), values, dtype)


def squeezed(pixels):
    return pixels[..., 0] if pixels.ndim == 3 and pixels.shape[2] == 1 else pixels


def saved(image, format, **options):
    """By Pillow; a list is an animation."""
    first, *rest = [
        frame if isinstance(frame, Image.Image) else Image.fromarray(squeezed(frame))
        for frame in (image if isinstance(image, list) else [image])
    ]
    file = io.BytesIO()
    first.save(file, format, **({"save_all": True, "append_images": rest} if rest else {}), **options)
    return file.getvalue()


def tiff(pixels, **options):
    file = io.BytesIO()
    if pixels.ndim == 3 and "photometric" not in options:
        options["photometric"] = "rgb" if pixels.shape[2] > 2 else "minisblack"
        options["extrasamples"] = ["unassalpha"] * (pixels.shape[2] in (2, 4))
    tifffile.imwrite(file, squeezed(pixels), **options)
    return file.getvalue()


def heic(pixels, mode="RGB", **options):
    file = io.BytesIO()
    image = need(pillow_heif, "the heic extra").from_bytes(mode, pixels.shape[1::-1], pixels.tobytes())
    image.save(file, **{"quality": 95, **options})
    return file.getvalue()


def png(pixels, **chunks):
    """With the given chunks after the header."""
    data = imagecodecs.png_encode(squeezed(pixels))
    return data[:33] + b"".join(pack_chunk(kind.encode(), body) for kind, body in chunks.items()) + data[33:]


def exif(tags):
    fields = Image.Exif()
    fields.update(tags)
    return fields.tobytes()


def read(data, limits=LIMITS):
    picture = decode(data, limits)
    assert picture.header == probe(data, limits)
    return picture


def pixels_of(data):
    return read(data).frames[0]


def convert(data, format=None, *, repeat=1, threads=2, **options):
    """Decode, repeat each pixel, and encode."""
    picture = read(data)
    frames = [frame.repeat(repeat, 0).repeat(repeat, 1) for frame in picture.frames]
    output = choose_output(picture.header, frames[0].shape[1::-1], format=format, **options)
    return encode(replace(picture, frames=frames), output, threads=threads)


def libjxl(tool, data, source, target, *options):
    """By libjxl's own programs."""
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, f"in.{source}"), Path(folder, f"out.{target}")
        given.write_bytes(data)
        subprocess.run(
            [need(shutil.which(tool), "libjxl's tools"), given, made, *options],
            check=True,
            capture_output=True,
        )
        return made.read_bytes()


def opened(data):
    if data.startswith((b"\xff\x0a", b"\0\0\0\x0cJXL")):  # Pillow cannot read it.
        data = libjxl("djxl", data, "jxl", "png")
    return Image.open(io.BytesIO(data))


def by_imagecodecs(data, format):
    return getattr(imagecodecs, f"{format}_decode")(data)


def pillow_frames(data):
    return [np.array(frame.convert("RGBA")) for frame in ImageSequence.Iterator(opened(data))]


def on_screen(data):
    """sRGB, by Pillow's colour management."""
    image = opened(data)
    if profile := image.info.get("icc_profile"):
        image = ImageCms.profileToProfile(
            image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    return np.array(image.convert("RGB"))


def refusal(data, limits=LIMITS, call=decode):
    with pytest.raises(Problem) as caught:
        call(data, limits)
    return caught.value


def distance(one, other):
    return np.abs(np.asarray(one, float) - np.asarray(other, float)).max()


def seen(pixels):
    """Premultiplied RGBA on a scale of 255, in which the colour of invisible pixels does not count."""
    values = np.atleast_3d(pixels) / np.float32(1 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max)
    if values.shape[2] in (1, 3):
        values = np.dstack([values, np.ones(values.shape[:2], np.float32)])
    colour = np.broadcast_to(values[..., :-1], (*values.shape[:2], 3))
    return 255 * np.dstack([colour * values[..., -1:], values[..., -1]])
