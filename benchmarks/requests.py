"""Whole requests over HTTP: time and file size beside Pillow, peak memory, and start-up. Needs Linux."""

import argparse
import io
import itertools
import tempfile
import time
from functools import partial

import imagecodecs
import numpy as np
from PIL import Image

import engine
from benchmarks.photos import mosaic, saved
from benchmarks.tables import TARGET_HEADERS, at_most, best_ms, print_table
from tests.server import Server, peak_bytes


def encoded(pixels: np.ndarray, format: str) -> bytes:
    """As Pillow writes it by default, but for JPEG at our default quality."""
    return saved(Image.fromarray(pixels), format, quality=92).getvalue()


def upscale(server: Server, image: bytes, **options: object) -> bytes:
    return server.client.post("/v1/upscale", content=image, params=options).raise_for_status().content


def _pillow_script(image: bytes) -> bytes:
    with Image.open(io.BytesIO(image)) as small:
        large = small.resize((2 * small.width, 2 * small.height), Image.Resampling.LANCZOS)
        return saved(large, small.format, quality=92).getvalue()


def _beside_pillow(server: Server, scale: float, rounds: int) -> None:
    photo = mosaic(round(1920 * scale), round(1080 * scale))
    rows = []
    for format, target in (("PNG", 1 / 10), ("JPEG", 1 / 1.5)):
        image = encoded(photo, format)
        ours, pillow = best_ms(partial(upscale, server, image), partial(_pillow_script, image), rounds=rounds)
        what = f"{format} in and out, {ours:.0f} ms over Pillow's {pillow:.0f} ms"
        rows.append(at_most(what, round(ours / pillow, 3), round(target, 3)))

    result = upscale(server, encoded(photo, "PNG"))
    pillow_bytes = len(encoded(imagecodecs.png_decode(result), "PNG"))
    what = (
        f"PNG file, {len(result) / 1e6:.1f} MB over Pillow's {pillow_bytes / 1e6:.1f} MB for the same pixels"
    )
    rows.append(at_most(what, round(len(result) / pillow_bytes, 2), 1.25))
    print(f"{photo.shape[1]}x{photo.shape[0]} RGB at 2x, `auto`, beside a Pillow open-resize-save script\n")
    print_table(TARGET_HEADERS, rows)


def _peak_memory(server: Server, scale: float) -> tuple[str, ...]:
    photo = mosaic(round(4000 * scale), round(3000 * scale))
    upscale(server, encoded(photo, "JPEG"), factor=4)
    child = max(peak_bytes(each.pid) for each in server.children()) / 1e6
    parent = peak_bytes(server.process.pid) / 1e6
    what = f"{photo.size / 3e6:.3g} MP JPEG at 4x: peak of the child ({child:.0f} MB) plus the server's"
    return at_most(what, round(child + parent), round(2 * 16 * photo.size / 1e6 + 400), " MB")


def _seconds_to_ready(server: Server) -> float:
    began = time.perf_counter()
    server.start()
    return round(time.perf_counter() - began, 1)


def _loops_loaded_late(server: Server) -> int:
    """How often numba compiles or loads a loop while every method meets every kind of image."""
    at_start = server.log.count("[cache] data")
    if not at_start:
        raise SystemExit("Numba's cache log is missing, so late compilation cannot be seen.")
    rgba = np.dstack([mosaic(64, 48), mosaic(64, 48)[..., 0]])
    kinds = [rgba[..., 0], rgba[..., 2:], rgba[..., :3], rgba]
    images = [encoded(rgba[..., :3], "JPEG"), imagecodecs.tiff_encode((kinds[2] / 255).astype(np.float32))]
    images += [
        imagecodecs.png_encode(np.ascontiguousarray(pixels) * one)
        for pixels, one in itertools.product(kinds, (np.uint8(1), np.uint16(257)))
    ]
    for image, method, factor, sampling in itertools.product(
        images, engine.METHODS, (2, 2.37), ("area", "point")
    ):
        upscale(server, bytes(image), method=method, factor=factor, sampling=sampling, metrics=True)
    return server.log.count("[cache] data") - at_start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--smoke", action="store_true", help="small images and no cold start, to try the script"
    )
    smoke = parser.parse_args().smoke
    scale = 0.1 if smoke else 1

    with tempfile.TemporaryDirectory() as folder:
        env = {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
        rows = []
        if not smoke:
            env["NUMBA_CACHE_DIR"] = f"{folder}/cache"
            cold = Server(f"{folder}/cold", env=env)
            rows.append(at_most("Ready, the first ever start", _seconds_to_ready(cold), 90, " s"))
            cold.stop()

        server = Server(f"{folder}/warm", env=env)
        rows.append(at_most("Ready, with a warm cache", _seconds_to_ready(server), 5, " s"))
        try:
            rows.append(at_most("Loops compiled or loaded after `/readyz`", _loops_loaded_late(server), 0))
            _beside_pillow(server, scale, rounds=1 if smoke else 7)
            rows.append(_peak_memory(server, scale))
        finally:
            server.stop()
    print_table(TARGET_HEADERS, rows)


if __name__ == "__main__":
    main()
