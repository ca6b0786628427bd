"""Running any image model through ONNX Runtime. Its scale and its rules for sizes are found by trying it."""

import contextlib
import importlib.util
import math
import os
import threading
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.models.network import ModelFileError, Planes, crop, scaled
from engine.sizing import MAX_FACTOR, Window

_CPU = "CPUExecutionProvider"
_TILE, _MARGIN = 256, 24
"""With a margin of 16, Real-ESRGAN's general model leaves seams of 4 levels, and with 24 of half a level."""
_ALIGNMENTS = (8, 4, 2, 1)
"""A model that pads its input by itself may still work on blocks, so tiles start on a grid all the same."""
_TRIAL_SIDES = (32, 64, 48, 128, 96, 56, 60, 192, 256)
"""Multiples of the usual blocks and attention windows. The small ones come first, as they cost least."""
_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16}
_GRAPH_FIELD = 7
_EXPORT_AGAIN = "Export it as a model from one image to one image, or use upcubic convert."


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The protobuf number that starts there, and where it ends."""
    value = 0
    for count, byte in enumerate(data[at : at + 10]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value, at + count + 1
    raise ModelFileError("it is cut short, or is not an ONNX file")


def check_file(data: bytes) -> None:
    """Check what can be checked with no runtime: that the file is one whole protobuf message with a graph."""
    at = 0
    fields: list[int] = []
    while at < len(data) and len(fields) < 10_000:
        key, at = _varint(data, at)
        value, at = _varint(data, at)
        # A model's own fields are numbers, of type 0, or have a length, of type 2.
        at += {0: 0, 2: value}.get(key & 7, len(data))
        fields.append(key >> 3)
    if at != len(data) or _GRAPH_FIELD not in fields:
        raise ModelFileError("it is cut short, or is not an ONNX file")
    if importlib.util.find_spec("onnxruntime") is None:
        raise ModelFileError("it needs ONNX Runtime", "Install the extra onnx: pip install 'upcubic[onnx]'.")


def working_bytes(file_bytes: int) -> tuple[int, int]:
    """An estimate of the memory for the session, and for each thread's tile.

    Small files are networks that work at the input's size. Large ones, such as ESRGAN, commonly end with
    layers of 64 channels at the result's size.
    """
    return 60_000_000 + 4 * file_bytes, 80_000_000 if file_bytes < 8_000_000 else 900_000_000


def _session(data: bytes, providers: Sequence[str]) -> Any:
    # A server must not report its use to anybody. This has to be set before the import.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    try:
        import onnxruntime
    except ImportError as error:
        raise ModelFileError(
            f"ONNX Runtime does not load ({error})", "Install the extra onnx again."
        ) from None

    def require(found: Sequence[str], fault: str) -> None:
        if missing := [name for name in providers if name not in found]:
            raise ModelFileError(
                f"the execution provider {missing[0]} {fault}",
                "Install a build of ONNX Runtime that has it, with its drivers, "
                f"or choose from {', '.join(found)}.",
            )

    require(onnxruntime.get_available_providers(), "is missing")
    options = onnxruntime.SessionOptions()
    # Our threads each run a tile, so the bytes cannot depend on their number, and the runtime starts none.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    # Tiles differ in size, and the runtime would keep a block of memory for each size.
    options.enable_mem_pattern = False
    options.log_severity_level = 4
    try:
        session = onnxruntime.InferenceSession(data, options, providers=list(providers), enable_fallback=0)
    except Exception as error:  # The runtime's errors have no common base.
        raise ModelFileError(f"ONNX Runtime refuses it ({_first_line(error)})", _EXPORT_AGAIN) from None
    require(session.get_providers(), "did not start")
    return session


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0][:300].rstrip(".")


def _tile_rules(side: int, block: int) -> tuple[int, int]:
    """The `multiple` and the `margin` for tiles of that side. Margins take at most half of a small tile."""
    room = max(side // 4, block)
    multiple = next(each for grid in _ALIGNMENTS if (each := math.lcm(block, grid)) <= room)
    return multiple, min(-(-_MARGIN // multiple), side // 4 // multiple) * multiple


class OnnxNetwork:
    """A session of one model, with what trying it has shown."""

    def __init__(self, data: bytes, providers: Sequence[str]) -> None:
        self._session = _session(data, providers := providers or [_CPU])
        # Not every provider for a GPU allows two runs at once, and its memory is scarce.
        self._turn = contextlib.nullcontext() if list(providers) == [_CPU] else threading.Lock()
        inputs = self._session.get_inputs()
        if len(inputs) != 1 or len(inputs[0].shape) not in (0, 4) or inputs[0].type not in _TYPES:
            raise ModelFileError("it does not take one image of float16 or float32", _EXPORT_AGAIN)
        self._name, self._dtype = inputs[0].name, _TYPES[inputs[0].type]
        shape = [
            side if isinstance(side, int) and side > 0 else None for side in inputs[0].shape or [None] * 4
        ]
        self._channels_last = shape[3] in (1, 3) and shape[1] not in (1, 3)
        channels, *self._fixed = (shape[3], *shape[1:3]) if self._channels_last else shape[1:]
        if channels not in (None, 1, 3):
            raise ModelFileError(f"it takes {channels} channels", "Choose a model for grey or RGB pictures.")

        self.channels, side, self.scale = self._first_fit([channels] if channels else [3, 1])
        steps = (step for step in range(1, side) if side % step == 0 and not all(self._fixed))
        self._size_step = next((step for step in steps if self._fits(side + step)), side)
        self._least = self._size_step if self._size_step < side and self._fits(self._size_step) else side
        rows, columns = (fixed or max(_TILE, 4 * self._size_step) for fixed in self._fixed)
        self.tile: tuple[int, int] | None = rows, columns
        self.multiple, self.margin = _tile_rules(
            min(rows, columns), 1 if any(self._fixed) else self._size_step
        )

    def _infer(self, planes: np.ndarray) -> np.ndarray:
        """Run the model on (row, channel, column), and give the same."""
        order = (0, 2, 1) if self._channels_last else (1, 0, 2)
        image = np.ascontiguousarray(planes.transpose(order)[None], self._dtype)
        with self._turn:
            result = self._session.run(None, {self._name: image})[0]
        if np.ndim(result) != 4:
            raise ValueError("its result is not an image")
        return np.asarray(result[0].transpose(order), np.float32)

    def _scale_at(self, channels: int, side: int) -> int:
        """The model's scale on a ramp of that size. It raises whatever the runtime does if that is no fit."""
        height, width = (fixed or side for fixed in self._fixed)
        ramp = np.broadcast_to(np.linspace(0.2, 0.8, width), (height, channels, width))
        result = self._infer(ramp)
        scale = len(result) // height
        if not 1 <= scale <= MAX_FACTOR or result.shape != (scale * height, channels, scale * width):
            found = f"{result.shape[2]}x{len(result)} pixels of {result.shape[1]} channels"
            raise ValueError(f"it turns {width}x{height} pixels of {channels} channels into {found}")
        if not 0 < np.median(result) < 1:
            raise ValueError("its result does not run from 0 to 1")
        return scale

    def _first_fit(self, channel_counts: Sequence[int]) -> tuple[int, int, int]:
        """The first channels and side with which the model works, and its scale."""
        errors = []
        for side, channels in product(_TRIAL_SIDES[:1] if all(self._fixed) else _TRIAL_SIDES, channel_counts):
            try:
                return channels, side, self._scale_at(channels, side)
            except Exception as error:
                errors.append(error)
        raise ModelFileError(f"it enlarges no trial picture ({_first_line(errors[0])})", _EXPORT_AGAIN)

    def _fits(self, side: int) -> bool:
        try:
            return self._scale_at(self.channels, side) == self.scale
        except Exception:
            return False

    def run(
        self, pixels: np.ndarray, shown: Window, wanted: Window, advance: Callable[[float], None]
    ) -> Planes:
        step, sides = self._size_step, (len(pixels), pixels.shape[2])
        down, across = (
            (fixed or max(-(-side // step) * step, self._least)) - side
            for fixed, side in zip(self._fixed, sides, strict=True)
        )
        advance(0)
        try:
            result = self._infer(np.pad(pixels, ((0, down), (0, 0), (0, across)), "symmetric"))
        except Exception as error:
            raise InputError(f"The model failed on a tile ({_first_line(error)}). {_EXPORT_AGAIN}") from None
        expected = (sides[0] + down) * self.scale, self.channels, (sides[1] + across) * self.scale
        if result.shape != expected or not np.isfinite(result).all():
            raise InputError(
                "The model gave a tile of the wrong size, or values that are not finite. "
                "Export it again with free sizes, in float32."
            )
        top, _, left, _ = scaled(shown, self.scale)
        return lambda window: crop(result, scaled(window, self.scale), top, left).clip(0, 1)
