"""Reading the tensors of a `.safetensors` file, and what that shares with reading a PyTorch checkpoint."""

import json
import math
from dataclasses import dataclass

import numpy as np

from engine.models.network import ModelFileError

MOST_VALUES = 1 << 22
"""A bound on one tensor. Strides of zero would let a small file describe a huge one."""
_STORED_TYPES = {"F16": "<f2", "BF16": "<u2", "F32": "<f4", "F64": "<f8"}
_MOST_HEADER_BYTES = 1 << 24


@dataclass(frozen=True)
class Tensor:
    """Where a tensor lies in its storage. Nothing is copied until `floats` is called."""

    storage: bytes | memoryview
    kind: str
    """The type of its values, by the name that safetensors gives it."""
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    offset: int = 0
    """The strides and the offset count values, not bytes."""

    def floats(self) -> np.ndarray:
        """A copy of the values as float32. Raises `ModelFileError`."""
        if self.kind not in _STORED_TYPES:
            raise ModelFileError("its weights are not floating-point numbers")
        dtype = np.dtype(_STORED_TYPES[self.kind])
        stored = np.frombuffer(self.storage, dtype, len(self.storage) // dtype.itemsize)
        last = self.offset + sum(
            (side - 1) * step for side, step in zip(self.shape, self.strides, strict=True)
        )
        if not 0 < math.prod(self.shape) <= MOST_VALUES or last >= len(stored):
            raise ModelFileError("a tensor does not fit its data")
        strides = [
            step * dtype.itemsize * (side > 1) for side, step in zip(self.shape, self.strides, strict=True)
        ]
        values = np.lib.stride_tricks.as_strided(stored[self.offset :], self.shape, strides)
        if self.kind == "BF16":
            values = (values.astype(np.uint32) << 16).view(np.float32)
        with np.errstate(all="ignore"):
            values = np.array(values, np.float32, order="C")
        if not np.isfinite(values).all():
            raise ModelFileError("some of its weights are not finite")
        return values


def counts(values: object) -> tuple[int, ...]:
    """Check that a shape, strides or offsets from a file are a few whole numbers, none of them negative."""
    if not (
        isinstance(values, list | tuple)
        and len(values) <= 8
        and all(type(each) is int and 0 <= each < 1 << 40 for each in values)
    ):
        raise ModelFileError("a tensor's shape or place is not valid")
    return tuple(values)


def is_safetensors(data: bytes) -> bool:
    return data[8:9] == b"{"


def read_safetensors(data: bytes) -> dict[str, Tensor]:
    """The format is a length in eight bytes, a JSON header of that length, and the tensors' bytes.

    The safetensors package would be one more dependency, and its NumPy reader has no bfloat16.
    """
    start = 8 + int.from_bytes(data[:8], "little")
    if start > min(len(data), _MOST_HEADER_BYTES):
        raise ModelFileError("its header is cut short")
    try:
        header = json.loads(data[8:start])
        header.pop("__metadata__", None)
        return {name: _described(entry, memoryview(data)[start:]) for name, entry in header.items()}
    except ModelFileError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ModelFileError("its header is not valid") from None


def _described(entry: dict[str, object], data: memoryview) -> Tensor:
    shape, (start, stop), kind = counts(entry["shape"]), counts(entry["data_offsets"]), str(entry["dtype"])
    if stop > len(data):
        raise ModelFileError("it is cut short")
    if kind in _STORED_TYPES and stop - start != math.prod(shape) * np.dtype(_STORED_TYPES[kind]).itemsize:
        raise ModelFileError("a tensor does not fit its data")
    return Tensor(data[start:stop], kind, shape, tuple(math.prod(shape[k + 1 :]) for k in range(len(shape))))
