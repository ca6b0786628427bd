"""The networks' speed beside Pillow, Anime4KCPP, and ONNX Runtime running the same layers in float32."""

from collections.abc import Callable
from functools import partial

import numpy as np
import onnxruntime
import pyanime4k
from onnx import TensorProto, helper, numpy_helper
from PIL import Image, ImageFilter

import engine
from benchmarks.photos import PUBLIC, mosaic
from benchmarks.tables import AVX512, TARGET_HEADERS, at_most, best_ms, print_table
from engine.loops.convolution import GAIN
from engine.methods import networks
from engine.methods.degradation import Degradation

SIZES = {"normal": ("small_clean", 0.5 if AVX512 else 0.85), "best": ("large_clean", 3 if AVX512 else 4)}
"""Each effort's network, and the most that it may take of Pillow's time."""
_STRIP = 120
"""ONNX Runtime may be quicker on strips, which stay in the cache. It gets the better of its two times."""


def session(name: str) -> onnxruntime.InferenceSession:
    nodes, constants, last = [], [], "in"
    layers = networks.load_layers(name)
    for k, layer in enumerate(layers):
        scale = 0.5**layer.shifts
        values = {
            f"w{k}": GAIN * layer.weights.astype(float) * scale[:, None, None, None],
            f"b{k}": layer.bias(Degradation()) * scale,
        }
        constants += [numpy_helper.from_array(value.astype(np.float32), key) for key, value in values.items()]
        nodes.append(helper.make_node("Conv", [last, *values], [last := f"sum{k}"], pads=[1] * 4))
        if k < len(layers) - 1:
            nodes.append(helper.make_node("Relu", [last], [last := f"relu{k}"]))
    ends = (
        [helper.make_tensor_value_info(end, TensorProto.FLOAT, [1, count, None, None])]
        for end, count in (("in", 3), (last, 12))
    )
    graph = helper.make_graph(nodes, name, *ends, constants)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = engine.cpu_count()
    # Its threads would otherwise spin on, and slow whichever rival runs next.
    options.add_session_config_entry("session.force_spinning_stop", "1")
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    return onnxruntime.InferenceSession(model.SerializeToString(), options)


def onnx_calls(name: str, photo: np.ndarray) -> list[Callable[[], object]]:
    """The layers alone, with no conversion of pixels on either side and no overlap between strips."""
    run, planes = (
        session(name).run,
        np.ascontiguousarray(8 * photo.transpose(2, 0, 1)[None].astype(np.float32)),
    )
    strips = [planes[:, :, top : top + _STRIP].copy() for top in range(0, len(photo), _STRIP)]
    return [lambda: run(None, {"in": planes}), lambda: [run(None, {"in": strip}) for strip in strips]]


def _pillow(pixels: np.ndarray) -> Callable[[], object]:
    return partial(Image.fromarray(pixels).resize, (3840, 2160), Image.Resampling.LANCZOS)


def efforts(photo: np.ndarray) -> list[tuple[str, ...]]:
    rows, targets = [], []
    for effort, (name, most) in SIZES.items():
        pillow, clean, lossy, *peer = best_ms(
            _pillow(photo),
            partial(engine.upscale, photo, effort=effort),
            partial(engine.upscale, photo, effort=effort, codec={"jpeg_quality": 75}),
            *onnx_calls(name, photo),
        )
        rows.append([effort, *(f"{ms:.0f}" for ms in (clean, lossy, pillow, min(peer)))])
        targets.append(at_most(f"{effort}, of Pillow Lanczos", max(clean, lossy) / pillow, most))
        targets.append(at_most(f"{effort}, of ONNX Runtime", clean / min(peer), 1))
    print_table(["Effort", "Clean, ms", "JPEG, ms", "Pillow Lanczos, ms", "ONNX Runtime, ms"], rows)
    return targets


def restoring(photo: np.ndarray) -> list[tuple[str, ...]]:
    soft = np.asarray(Image.fromarray(photo).filter(ImageFilter.GaussianBlur(1)))
    if [bool(engine.upscale_with_report(each).params.get("blur")) for each in (soft, photo)] != [True, False]:
        raise SystemExit("The soft picture and the clean one must each go to its own network.")
    pillow, restored, undiagnosed, diagnosis = best_ms(
        _pillow(photo),
        partial(engine.upscale, soft),
        partial(engine.upscale, photo, method="neural"),
        partial(engine.diagnose, photo),
    )
    return [
        at_most("normal on a soft picture, of Pillow Lanczos", restored / pillow, 1.5 if AVX512 else 2.5),
        at_most("the diagnosis, in % of a clean normal run", 100 * diagnosis / undiagnosed, 6),
    ]


def other_shapes(photo: np.ndarray) -> list[tuple[str, ...]]:
    cases = {"3x": (photo, 3, 1), "4x": (photo, 4, 0.8), "grey": (photo[..., 1].copy(), 2, 2.2)}
    usual, *times = best_ms(
        partial(engine.upscale, photo), *(partial(engine.upscale, *case[:2]) for case in cases.values())
    )
    return [
        at_most(
            f"{name}: time for each output sample, of RGB at 2x",
            ms / (pixels.size * factor**2) / (usual / (4 * photo.size)),
            most,
        )
        for ms, (name, (pixels, factor, most)) in zip(times, cases.items(), strict=True)
    ]


def further_table(photo: np.ndarray) -> None:
    tiles = [Image.open(path).convert("RGB") for path in sorted((PUBLIC / "trial" / "screens").iterdir())]
    window = Image.new("RGB", (1920, 1080), "white")
    for k, tile in enumerate(tiles):
        window.paste(tile, (640 * (k % 3), 540 * (k // 3)))
    acnet = pyanime4k.Processor(processor_type="cpu", device=0, model="acnet-hdn0")
    calls = {
        "normal": partial(engine.upscale, photo),
        "normal, on screenshots laid out on white": partial(engine.upscale, np.asarray(window)),
        "Anime4KCPP's ACNet": partial(acnet, photo),
    }
    times = best_ms(*calls.values(), rounds=3)
    print_table(
        ["", "ms", "Of normal"],
        [[name, f"{ms:.0f}", ms / times[0]] for name, ms in zip(calls, times, strict=True)],
    )


def main() -> None:
    photo = mosaic(1920, 1080)
    print("1920x1080 RGB at 2x\n")
    print_table(TARGET_HEADERS, [*efforts(photo), *restoring(photo), *other_shapes(photo)])
    further_table(photo)


if __name__ == "__main__":
    main()
