"""Models made for the tests: Compact networks with a float twin, and the files that people keep them in."""

import importlib.util
import io
import json
import os
import pickle
import struct
import zipfile
from pathlib import Path

import numpy as np

from tests.needs import ROOT, need

# ONNX Runtime would otherwise report to its makers.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


def need_onnx():
    need(importlib.util.find_spec("onnxruntime") and importlib.util.find_spec("onnx"), "onnxruntime and onnx")


def public_model(name):
    """One of Real-ESRGAN's files, which live outside the repository."""
    path = Path(os.environ.get("TEST_MODELS", ROOT.parent / "shared" / "models")) / name
    need(path.exists(), f"the public models ({name}); set TEST_MODELS to their folder")
    return path


def compact(width=8, depth=3, scale=2, channels=3, seed=0):
    """The state dict of a random Compact network of `depth` convolutions, whose channels differ in size."""
    rng, state = np.random.default_rng(seed), {}
    sizes, gains = [channels, *[width] * (depth - 1), channels * scale**2], np.ones(channels)
    for k in range(depth):
        weights = rng.normal(0, (5 * sizes[k]) ** -0.5, (sizes[k + 1], sizes[k], 3, 3)) / gains[:, None, None]
        gains = np.exp(rng.normal(0, 1, width)) if k < depth - 1 else np.full(sizes[-1], 0.1)
        state[f"body.{2 * k}.weight"] = weights * gains[:, None, None, None]
        state[f"body.{2 * k}.bias"] = rng.normal(0, 0.1, len(gains)) * gains
        if k < depth - 1:
            state[f"body.{2 * k + 1}.weight"] = rng.uniform(-0.5, 0.9, width)
    return {name: values.astype(np.float32) for name, values in state.items()}


def twin(state, pixels):
    """What PyTorch would make of (H, W, channels) from 0 to 1, held in that range."""
    (height, width, channels), values = pixels.shape, pixels
    for k in range(0, 2 * sum("bias" in name for name in state), 2):
        padded, weights = np.pad(values, ((1, 1), (1, 1), (0, 0))), state[f"body.{k}.weight"]
        values = state[f"body.{k}.bias"] + sum(
            np.tensordot(padded[y : y + height, x : x + width], weights[:, :, y, x], (2, 1))
            for y, x in np.ndindex(3, 3)
        )
        values = np.where(values > 0, values, values * state.get(f"body.{k + 1}.weight", 1))
    scale = round((values.shape[2] / channels) ** 0.5)
    blocks = values.reshape(height, width, channels, scale, scale) + pixels[..., None, None]
    return blocks.transpose(0, 3, 1, 4, 2).reshape(height * scale, width * scale, channels).clip(0, 1)


def _stored(values, kind):
    if kind == "BF16":
        return (values.view(np.uint32) >> 16).astype("<u2").tobytes()
    return values.astype({"F16": "<f2", "F32": "<f4"}[kind]).tobytes()


def safetensors(state, kind="F32"):
    header, data = {"__metadata__": {"format": "pt"}}, b""
    for name, values in state.items():
        start, data = len(data), data + _stored(values, kind)
        header[name] = {"dtype": kind, "shape": values.shape, "data_offsets": [start, len(data)]}
    text = json.dumps(header).encode()
    return struct.pack("<Q", len(text)) + text + data


def _pickled(value):
    """The instructions that build a plain value."""
    return pickle.dumps(value, 2)[2:-1]


def checkpoint(state, kind="F32", key="params", legacy=False):
    """As `torch.save` writes it. Each tensor is a transposed view, one value into its storage."""
    storage_class = {"F16": b"Half", "BF16": b"BFloat16", "F32": b"Float"}[kind] + b"Storage"
    content, storages = b"ccollections\nOrderedDict\n)R(", {}
    for index, (name, values) in enumerate(state.items()):
        storages[str(index)] = values.size + 1, _stored(np.append(np.float32(9), values.T), kind)
        strides = tuple(step // 4 for step in np.empty(values.shape, np.float32, order="F").strides)
        identity = b"".join(map(_pickled, (str(index), "cpu", values.size + 1, *[None] * legacy)))
        content += _pickled(name) + b"ctorch._utils\n_rebuild_tensor_v2\n(("
        content += _pickled("storage") + b"ctorch\n" + storage_class + b"\n" + identity + b"tQ"
        content += b"".join(map(_pickled, (1, values.shape, strides, False, {}))) + b"tR"
    content += b"u" + _pickled({"_metadata": {"": {"version": 1}}}) + b"b"
    content = b"\x80\x02" + (b"}" + _pickled(key) + content + b"s" if key else content) + b"."
    if legacy:
        start = b"".join(pickle.dumps(each, 2) for each in (0x1950A86A20F9469CFC6C, 1001, {}))
        data = b"".join(struct.pack("<Q", count) + stored for count, stored in storages.values())
        return start + content + pickle.dumps(list(storages), 2) + data
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("model/data.pkl", content)
        for name, (_, stored) in storages.items():
            archive.writestr(f"model/data/{name}", stored)
    return file.getvalue()


def onnx_file(nodes, constants=(), shape=(1, 3, "height", "width"), dtype=np.float32):
    """A model from `x` to `y`. Each node is (operator, its inputs, its output, its attributes)."""
    from onnx import helper, numpy_helper

    kind = helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
    graph = helper.make_graph(
        [helper.make_node(operator, inputs, [output], **more) for operator, inputs, output, more in nodes],
        "model",
        [helper.make_tensor_value_info("x", kind, shape)],
        [helper.make_tensor_value_info("y", kind, None)],
        [numpy_helper.from_array(values, name) for name, values in dict(constants).items()],
    )
    return helper.make_model(
        graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)]
    ).SerializeToString()


def compact_as_onnx(state, shape=("batch", None, "height", "width"), dtype=np.float32):
    channels, depth = state["body.0.weight"].shape[1], sum("bias" in name for name in state)
    scale, nodes, last = round((len(state[f"body.{2 * depth - 2}.bias"]) / channels) ** 0.5), [], "x"
    constants = {name: values.astype(dtype) for name, values in state.items()}
    for k in range(0, 2 * depth, 2):
        nodes.append(
            ("Conv", [last, f"body.{k}.weight", f"body.{k}.bias"], last := f"{k}", {"pads": [1] * 4})
        )
        if (slopes := f"body.{k + 1}.weight") in state:
            constants[slopes] = constants[slopes][:, None, None]
            nodes.append(("PRelu", [last, slopes], last := f"{k + 1}", {}))
    nodes += [
        ("DepthToSpace", [last], "detail", {"blocksize": scale, "mode": "CRD"}),
        ("Resize", ["x", "", "scales"], "nearest", {}),
        ("Add", ["detail", "nearest"], "y", {}),
    ]
    return onnx_file(nodes, constants | {"scales": np.float32([1, 1, scale, scale])}, shape, dtype)
