"""From a model file to a `Method`.

A server lists its models in a process that forks later, so loading neither imports numba nor starts a
runtime. The network is made ready on first use, in the process that runs it.
"""

import hashlib
import os
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from engine.errors import InputError
from engine.methods.method import Method, Plan, Resize
from engine.models import cells, checkpoint, compact, onnx, rendering, tensors
from engine.models.network import ModelFileError, Network
from engine.models.params import ModelParams
from engine.models.quantising import FloatLayer

SUFFIXES = (".onnx", ".pth", ".safetensors")
_MOST_FILE_BYTES = 1 << 30


@dataclass(eq=False)
class _Planner:
    """A model's `Method.plan`. It opens the network when first called, and keeps it."""

    file_name: str
    sha256: str
    open_network: Callable[[], Network]
    _network: Network | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def network(self) -> Network:
        with self._lock:
            try:
                self._network = self._network or self.open_network()
            except ModelFileError as error:
                raise _refusal(self.file_name, error) from None
            return self._network

    def __call__(self, resize: Resize, params: ModelParams) -> Plan:
        return rendering.plan(self.network(), resize, params.model_copy(update={"sha256": self.sha256}))


def _refusal(file_name: str, error: ModelFileError) -> InputError:
    return InputError(f"The model {file_name} cannot be used: {error}. {error.remedy}")


def _read(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise ModelFileError("it is not a file", "Name the model's own file.")
        if path.stat().st_size > _MOST_FILE_BYTES:
            raise ModelFileError("it is larger than 1 GiB", "Choose a smaller model.")
        return path.read_bytes()
    except OSError as error:
        raise ModelFileError(f"it cannot be read ({error.strerror})", "Check its path and rights.") from None


def _open_onnx(path: Path, sha256: str, providers: Sequence[str]) -> Network:
    # The file may be large, so it is read again here and not held by a process that only lists it.
    if hashlib.sha256(data := _read(path)).hexdigest() != sha256:
        raise ModelFileError("it has changed since it was loaded", "Load it again, or restart the server.")
    return onnx.OnnxNetwork(data, providers)


def _method(planner: _Planner, summary: str, fixed_bytes: int, thread_bytes: int) -> Method:
    return Method(
        Path(planner.file_name).stem,
        f"{summary}, which invents detail.",
        ModelParams,
        planner,
        invents=True,
        sha256=planner.sha256,
        working_bytes=lambda threads: (
            fixed_bytes + cells.MOST_KEPT_BYTES + threads * (thread_bytes + rendering.THREAD_BYTES)
        ),
    )


def compact_method(file_name: str, sha256: str, layers: Sequence[FloatLayer]) -> Method:
    planner = _Planner(file_name, sha256, partial(compact.CompactNetwork, layers))
    summary = f"A {compact.scale_of(layers)}x Compact model of {len(layers)} layers"
    return _method(planner, summary, *compact.working_bytes(layers, cells.LARGEST_INPUT))


def _load(path: Path, providers: Sequence[str]) -> Method:
    if path.suffix.lower() not in SUFFIXES:
        raise ModelFileError("its kind is not known", f"A model's file ends in {' or '.join(SUFFIXES)}.")
    data = _read(path)
    sha256 = hashlib.sha256(data).hexdigest()
    if path.suffix.lower() != ".onnx":
        return compact_method(path.name, sha256, compact.float_layers(_tensors(data)))
    onnx.check_file(data)
    planner = _Planner(path.name, sha256, partial(_open_onnx, path.absolute(), sha256, providers))
    return _method(planner, "An ONNX model", *onnx.working_bytes(len(data)))


def _tensors(data: bytes) -> dict[str, tensors.Tensor]:
    if tensors.is_safetensors(data):
        return tensors.read_safetensors(data)
    if checkpoint.is_checkpoint(data):
        return checkpoint.read_checkpoint(data)
    raise ModelFileError("it is neither a PyTorch checkpoint nor a safetensors file")


def load_model(path: str | os.PathLike[str], *, providers: Sequence[str] | None = None) -> Method:
    """Load a model, to give to `upscale` or `compare` in place of a method's name.

    Nothing in the file is run. The first use makes the network ready, and later uses of the same `Method`
    do not wait for that.

    Args:
        path: A `.pth` or `.safetensors` file of the Compact architecture, or any `.onnx` image model, which
            needs the extra `onnx`. The method is named after the file, without its suffix.
        providers: For an `.onnx` file, ONNX Runtime's execution providers. By default, the CPU's.

    Raises:
        InputError: If the file is damaged or of an unknown kind. What only ONNX Runtime can tell, such as a
            missing provider, is raised on first use.
    """
    try:
        return _load(Path(path), [providers] if isinstance(providers, str) else list(providers or ()))
    except ModelFileError as error:
        raise _refusal(Path(path).name, error) from None


def check_model(model: Method) -> int:
    """Make a loaded model ready to run, and give its scale. Raises the `InputError` that a first use would.

    This imports numba or starts ONNX Runtime, so a process that will fork must leave it to a child.
    """
    assert isinstance(model.plan, _Planner)
    return model.plan.network().scale
