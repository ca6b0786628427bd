"""Animated GIF requests over HTTP, beside a Pillow script: time and file size."""

import argparse
import io
import tempfile
from functools import partial

import numpy as np
from PIL import Image, ImageSequence

from benchmarks.photos import mosaic, saved
from benchmarks.requests import upscale
from benchmarks.tables import TARGET_HEADERS, at_most, best_ms, print_table
from tests.needs import public_images
from tests.server import Server

_MODES = ("RGB", "RGBA")


def _animation(frames: list[Image.Image]) -> bytes:
    return saved(frames[0], "GIF", save_all=True, append_images=frames[1:], duration=80, loop=0).getvalue()


def _pillow_script(image: bytes, mode: str) -> bytes:
    """Pillow gives RGB a careful palette, and RGBA a quick and coarse one."""
    with Image.open(io.BytesIO(image)) as small:
        size = (2 * small.width, 2 * small.height)
        frames = ImageSequence.Iterator(small)
        return _animation([frame.convert(mode).resize(size, Image.Resampling.LANCZOS) for frame in frames])


def _sources(count: int) -> dict[str, bytes]:
    photo = mosaic(200 + 7 * count, 140)
    ground = np.array(Image.fromarray(photo[:, :200]).quantize(254).convert("RGB"))
    corners = [ground.copy() for _ in range(count)]
    for index, frame in enumerate(corners):
        frame[4:14, 4 + 2 * index : 14 + 2 * index] = (255, 0, 0)
        frame[-14:-4, -14 - 2 * index : -4 - 2 * index] = (0, 0, 255)
    pan = [photo[:, 7 * index : 7 * index + 200] for index in range(count)]
    return {
        "Squares moving on a still photograph": _animation(list(map(Image.fromarray, corners))),
        "A pan, in which every pixel changes": _animation(list(map(Image.fromarray, pan))),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="few frames and one round, to try the script")
    smoke = parser.parse_args().smoke
    sources = _sources(3 if smoke else 12)
    if not smoke:
        sources["`iss634.gif`"] = (public_images("formats/animated") / "iss634.gif").read_bytes()

    rows, sizes = [], []
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        for name, image in sources.items():
            calls = [
                partial(upscale, server, image),
                *(partial(_pillow_script, image, mode) for mode in _MODES),
            ]
            ours, *pillow = best_ms(*calls, rounds=1 if smoke else 3)
            for mode, ms in zip(_MODES, pillow, strict=True):
                what = f"{name}: {ours:.0f} ms over Pillow's {ms:.0f} ms in {mode}"
                rows.append(at_most(what, round(ours / ms, 2), 1))
            sizes.append([name, *(round(len(data) / 1000) for data in (image, *(call() for call in calls)))])
    print("GIF in and out at 2x, `auto`, beside a Pillow open-resize-save script\n")
    print_table(TARGET_HEADERS, rows)
    print_table(("Animation", "Source, kB", "Ours, kB", *(f"Pillow in {mode}, kB" for mode in _MODES)), sizes)


if __name__ == "__main__":
    main()
