"""Whole requests over HTTP: time and file size beside Pillow and libvips, and start-up."""

import argparse
import io
import itertools
import tempfile
import time
from functools import partial
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image

import engine
from benchmarks.photos import mosaic, saved
from benchmarks.tables import AVX512, TARGET_HEADERS, at_least, at_most, best_ms, print_table
from tests.server import Server

_TIMES_AS_FAST = {"PNG": {"fast": 18, "normal": 12}, "JPEG": {"fast": 3, "normal": 1.5 if AVX512 else 1.2}}
"""The targets against the Pillow script, for each effort."""


def encoded(pixels: np.ndarray, format: str) -> bytes:
    """As Pillow writes it by default, but for JPEG at our default quality."""
    return saved(Image.fromarray(pixels), format, quality=92).getvalue()


def upscale(server: Server, image: bytes, **options: object) -> bytes:
    return server.client.post("/v1/upscale", content=image, params=options).raise_for_status().content


def _pillow_script(image: bytes) -> bytes:
    with Image.open(io.BytesIO(image)) as small:
        large = small.resize((2 * small.width, 2 * small.height), Image.Resampling.LANCZOS)
        return saved(large, small.format, quality=92).getvalue()


def _libvips_script(source: Path) -> None:
    # Not at the top: the other benchmarks that import this one do without it.
    import pyvips

    pyvips.cache_set_max(0)
    large = pyvips.Image.new_from_file(str(source), access="sequential").resize(2, kernel="lanczos3")
    # Left alone, it keeps all the colour at this quality. We and Pillow subsample it, as the input did.
    options = {"Q": 92, "subsample_mode": "on"} if source.suffix == ".jpeg" else {}
    large.write_to_file(str(source.with_stem("large")), **options)


def _beside_peers(server: Server, scale: float, rounds: int) -> None:
    photo = mosaic(round(1920 * scale), round(1080 * scale))
    rows = []
    for format, targets in _TIMES_AS_FAST.items():
        image, path = encoded(photo, format), server.folder / f"small.{format.lower()}"
        path.write_bytes(image)
        pillow, libvips, *ours = best_ms(
            partial(_pillow_script, image),
            partial(_libvips_script, path),
            *(partial(upscale, server, image, effort=effort) for effort in targets),
            rounds=rounds,
        )
        for (effort, target), ms in zip(targets.items(), ours, strict=True):
            what = f"{format}, `{effort}`: {ms:.0f} ms; Pillow {pillow:.0f} ms, libvips {libvips:.0f} ms"
            rows.append(at_least(what, round(pillow / ms, 2), target, " times as fast"))

    result = upscale(server, encoded(photo, "PNG"))
    pillow_bytes = len(encoded(imagecodecs.png_decode(result), "PNG"))
    what = (
        f"PNG file, {len(result) / 1e6:.1f} MB over Pillow's {pillow_bytes / 1e6:.1f} MB for the same pixels"
    )
    rows.append(at_most(what, round(len(result) / pillow_bytes, 2), 1.25))
    plain, runs = best_ms(
        *(
            partial(upscale, server, saved(Image.fromarray(photo), "TGA", compression=kind).getvalue())
            for kind in (None, "tga_rle")
        ),
        rounds=rounds,
    )
    rows.append(at_most("A run-length TGA, over a plain one", round(runs / plain, 2), 1.5))
    print(f"{photo.shape[1]}x{photo.shape[0]} RGB at 2x, `auto`, against a Pillow open-resize-save script.")
    print("libvips does the same from file to file.\n")
    print_table(TARGET_HEADERS, rows)


def _seconds_to_ready(server: Server) -> float:
    began = time.perf_counter()
    server.start(interval=0.2)  # Asking more often would take a share of a core from the compilers.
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
            _beside_peers(server, scale, rounds=1 if smoke else 7)
        finally:
            server.stop()
    print_table(TARGET_HEADERS, rows)


if __name__ == "__main__":
    main()
