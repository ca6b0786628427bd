"""Real-ESRGAN's general model in our layers: its speed beside two runtimes, accuracy, seams and colour."""

import argparse
import os
from collections.abc import Callable
from functools import partial
from unittest import mock

import ncnn
import numpy as np
import onnxruntime
from scipy.ndimage import gaussian_filter

import engine
from benchmarks.photos import MODELS, PUBLIC, mosaic, read_folder
from benchmarks.tables import AVX512, TARGET_HEADERS, at_least, at_most, best_ms, print_table
from engine.models import cells

_NAME, _SCALE = "realesr-general-x4v3", 4
_ONNX_FILE = MODELS / f"{_NAME}-onnx.onnx"
_ALONE = {"keep_colours": False}
_FOLDERS = "real", "trial/photos", "trial/comics", "trial/screens", "cases"
_BROAD_SIGMA = 4
"""Broad colour is what is left after a Gaussian blur of this many input pixels."""

Enlarge = Callable[[np.ndarray], np.ndarray]


def _planes(pixels: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(pixels.transpose(2, 0, 1), np.float32) / 255


def _ncnn() -> Enlarge:
    net = ncnn.Net()
    net.opt.num_threads, net.opt.use_vulkan_compute = engine.cpu_count(), False
    net.load_param(str(MODELS / "ncnn" / f"{_NAME}.param"))
    net.load_model(str(MODELS / "ncnn" / f"{_NAME}.bin"))

    def enlarge(planes: np.ndarray) -> np.ndarray:
        with net.create_extractor() as extractor:
            extractor.input("data", ncnn.Mat(planes))
            return np.array(extractor.extract("output")[1])

    return enlarge


def _onnx_runtime() -> Enlarge:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = engine.cpu_count()
    # Threads that spin after a run would take the cores from the next rival.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    session = onnxruntime.InferenceSession(_ONNX_FILE, options, providers=["CPUExecutionProvider"])
    return lambda planes: session.run(None, {session.get_inputs()[0].name: planes[None]})[0][0]


def _speed(model: engine.Method, onnx_model: engine.Method, floats: Enlarge) -> list[tuple[str, ...]]:
    photo = mosaic(512, 384)
    calls = {
        "ours, all of `upscale`": partial(engine.upscale, photo, _SCALE, method=model),
        "ncnn, the network alone": partial(_ncnn(), _planes(photo)),
        "ONNX Runtime, the network alone": partial(floats, _planes(photo)),
        "the `.onnx` file, all of `upscale`": partial(engine.upscale, photo, _SCALE, method=onnx_model),
    }
    times = best_ms(*calls.values(), rounds=3)
    print(f"512x384 at {_SCALE}x on {engine.cpu_count()} cores. The peers use all that this CPU has.\n")
    rows = [(name, round(ms), ms / times[0]) for name, ms in zip(calls, times, strict=True)]
    print_table(("Runs", "ms", "Times ours"), rows)
    return [at_least("Times as fast as ncnn", times[1] / times[0], 2 if AVX512 else 1.3)]


def _middle(pixels: np.ndarray, side: int) -> np.ndarray:
    top, left = (max(length - side, 0) // 2 for length in pixels.shape[:2])
    return pixels[top : top + side, left : left + side]


def _broad_shift(result: np.ndarray, auto: np.ndarray) -> float:
    """The most by which any broad colour differs, in levels."""
    height, width = (side // _SCALE for side in result.shape[:2])
    means = (result - auto.astype(np.float32)).reshape(height, _SCALE, width, _SCALE, 3).mean(axis=(1, 3))
    return float(np.abs(gaussian_filter(means, (_BROAD_SIGMA, _BROAD_SIGMA, 0))).max())


def _fidelity(model: engine.Method, floats: Enlarge, side: int) -> list[tuple[str, ...]]:
    rows, scores, shifts = [], [], []
    for folder in _FOLDERS:
        found = []
        for image in read_folder(PUBLIC / folder):
            pixels = _middle(np.asarray(image), side)
            truth = 255 * floats(_planes(pixels)).transpose(1, 2, 0).clip(0, 1)
            alone, kept = (
                engine.upscale(pixels, _SCALE, method=model, params=each) for each in (_ALONE, None)
            )
            auto, psnr = engine.upscale(pixels, _SCALE), 10 * np.log10(255**2 / np.mean((alone - truth) ** 2))
            found.append((psnr, _broad_shift(alone, auto), _broad_shift(kept, auto)))
        psnrs, alone_shifts, kept_shifts = np.array(found, float).T
        rows.append((folder, psnrs.mean(), psnrs.min(), alone_shifts.max(), kept_shifts.max()))
        scores, shifts = [*scores, *psnrs], [*shifts, *kept_shifts]
    print(f"The middle {side}x{side} of each picture, borders included: our 8-bit result against floats.\n")
    print_table(("Pictures", "Mean dB", "Worst dB", "Worst broad shift, levels", "With `keep_colours`"), rows)
    return [
        at_least("Against floats, mean", np.mean(scores), 48, " dB"),
        at_least("Against floats, worst", min(scores), 42, " dB"),
        at_most("Broad colour against `auto`'s, with `keep_colours`", max(shifts), 2, " levels"),
    ]


def _seams(model: engine.Method, onnx_model: engine.Method, floats: Enlarge) -> list[tuple[str, ...]]:
    photo = np.asarray(read_folder(PUBLIC / "real", "building*")[0])[:300, :300]
    whole = engine.upscale(photo, _SCALE, method=model, threads=1).astype(int)
    with mock.patch.object(cells, "LARGEST_INPUT", (110, 110)):
        ours = np.abs(engine.upscale(photo, _SCALE, method=model) - whole).max()
    untiled = np.rint(255 * floats(_planes(photo)).transpose(1, 2, 0).clip(0, 1))
    theirs = np.abs(engine.upscale(photo, _SCALE, method=onnx_model, params=_ALONE) - untiled).max()
    return [
        at_most("The worst seam in our layers", ours, 2, " levels"),
        at_most("The worst seam of the `.onnx` file", theirs, 2, " levels"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=192, help="how much of each picture to score")
    side = parser.parse_args().side
    if not _ONNX_FILE.exists():
        raise SystemExit(f"No {_ONNX_FILE}. Set TEST_MODELS to the folder that tests/README.md describes.")
    model, onnx_model = (engine.load_model(path) for path in (MODELS / f"{_NAME}.safetensors", _ONNX_FILE))
    floats = _onnx_runtime()
    rows = _speed(model, onnx_model, floats)
    # The layers are exact, so the pass for another CPU would only repeat these.
    if "NUMBA_CPU_NAME" not in os.environ:
        rows += _fidelity(model, floats, side) + _seams(model, onnx_model, floats)
    print_table(TARGET_HEADERS, rows)


if __name__ == "__main__":
    main()
