"""The public photographs that the benchmarks run on."""

import io
import itertools
import os
from pathlib import Path

import numpy as np
from PIL import Image

PUBLIC = Path(os.environ.get("TEST_IMAGES", Path(__file__).resolve().parents[2] / "shared" / "images"))
MODELS = Path(os.environ.get("TEST_MODELS", PUBLIC.parent / "models"))


def read_folder(folder: Path, pattern: str = "*") -> list[Image.Image]:
    """Every image in `folder`, as RGB, in the order of their names."""
    known = Image.registered_extensions()
    paths = sorted(path for path in folder.glob(pattern) if path.suffix.lower() in known)
    if not paths:
        raise SystemExit(f"No images in {folder}. Set TEST_IMAGES to the folder that holds kodak/ and set5/.")
    return [Image.open(path).convert("RGB") for path in paths]


def mosaic(width: int, height: int) -> np.ndarray:
    """Kodak photographs side by side, at their own scale."""
    photos = itertools.cycle(photo for photo in read_folder(PUBLIC / "kodak") if photo.size == (768, 512))
    canvas = Image.new("RGB", (width, height))
    for top, left in itertools.product(range(0, height, 512), range(0, width, 768)):
        canvas.paste(next(photos), (left, top))
    return np.array(canvas)


def saved(image: Image.Image, format: str = "PNG", **options: object) -> io.BytesIO:
    file = io.BytesIO()
    image.save(file, format, **options)
    return file
