"""Exporting any model that spandrel loads to ONNX. This is the only module that needs the extra `convert`."""

import inspect
import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import spandrel
import torch

from app.errors import Problem
from engine.models.onnx import OnnxNetwork
from engine.sizing import Window

_MOST_DIFFERENCE = 0.5
"""In levels of 255."""
_TRACED_SIZE = 64, 96
_CHECKED_SIZES = (96, 64), (75, 109)
"""Tracing may turn a size into a constant, which only another size shows."""
_FIXED_SIDE = 192
"""A multiple of the usual attention windows, for a model that cannot be exported with free sizes."""


@dataclass(frozen=True)
class Exported:
    data: bytes
    architecture: str
    scale: int
    fixed_side: int | None
    difference: float
    """The largest difference from PyTorch's result, in levels of 255."""


class _Traceable(torch.nn.Module):
    """A model as spandrel calls it, since some architectures take another range or give several results."""

    def __init__(self, descriptor: Any) -> None:
        super().__init__()
        self.model, self._descriptor = descriptor.model, descriptor

    def forward(self, image: Any) -> Any:
        # spandrel's `__call__` runs in inference mode, which cannot be traced.
        return inspect.unwrap(type(self._descriptor).__call__)(self._descriptor, image)


def export(path: Path) -> Exported:
    """Export a model with free sizes, or else with a fixed one. Raises `Problem`."""
    with warnings.catch_warnings():
        # They are about the architecture's code, and the check shows whether they matter.
        warnings.simplefilter("ignore")
        model = _load(path)
        for fixed_side in (None, _fitted(model, (_FIXED_SIDE, _FIXED_SIDE))[0]):
            try:
                data = _trace(model, fixed_side)
                difference = _difference(model, data, fixed_side)
            except Exception as error:  # The errors of PyTorch and ONNX Runtime have no common base.
                cause = _first_line(error)
                continue
            if difference <= _MOST_DIFFERENCE:
                return Exported(data, model.architecture.name, model.scale, fixed_side, difference)
            cause = f"its result differs from PyTorch's by {difference:.1f} levels of 255"
    raise _refusal(
        path, f"{model.architecture.name} does not work as ONNX ({cause})", "Choose another model."
    )


def _load(path: Path) -> Any:
    try:
        # Its reader of checkpoints allows only tensors and plain containers.
        model = spandrel.ModelLoader().load_from_file(path)
    except spandrel.UnsupportedModelError:
        remedy = "Export it to ONNX from the code that trained it."
        raise _refusal(path, "spandrel does not know its architecture", remedy) from None
    except Exception as error:
        remedy = "It seems damaged, so download it again."
        raise _refusal(path, f"it does not load ({_first_line(error)})", remedy) from None
    channels = model.input_channels, model.output_channels
    if not isinstance(model, spandrel.ImageModelDescriptor) or channels not in ((1, 1), (3, 3)):
        raise _refusal(path, "it does not turn grey into grey, or RGB into RGB", "Choose another model.")
    return model.float().eval()


def _fitted(model: Any, size: tuple[int, int]) -> tuple[int, int]:
    """The next height and width that the model takes with no padding."""
    across, down = model.size_requirements.get_padding(size[1], size[0])
    return size[0] + down, size[1] + across


def _trial_picture(model: Any, size: tuple[int, int]) -> np.ndarray:
    """Blocks of colour with a little noise, as (1, channel, row, column)."""
    (height, width), random = _fitted(model, size), np.random.default_rng(0)
    blocks = random.uniform(0.1, 0.9, (1, model.input_channels, height // 7 + 1, width // 7 + 1))
    picture = blocks.repeat(7, 2).repeat(7, 3)[..., :height, :width]
    return (picture + random.uniform(-0.03, 0.03, picture.shape)).astype(np.float32)


def _trace(model: Any, fixed_side: int | None) -> bytes:
    picture = _trial_picture(model, (fixed_side, fixed_side) if fixed_side else _TRACED_SIZE)
    free = {"input": {2: "height", 3: "width"}, "output": {2: "large_height", 3: "large_width"}}
    file = io.BytesIO()
    with torch.no_grad():
        torch.onnx.export(
            _Traceable(model).eval(),
            (torch.from_numpy(picture),),
            file,
            input_names=["input"],
            output_names=["output"],
            dynamic_axes=None if fixed_side else free,
            opset_version=17,
            dynamo=False,
        )
    return file.getvalue()


def _difference(model: Any, data: bytes, fixed_side: int | None) -> float:
    """Run the file as a server would, and return its largest difference from PyTorch's result."""
    network, differences = OnnxNetwork(data, ()), []
    for size in [(fixed_side, fixed_side)] if fixed_side else _CHECKED_SIZES:
        picture = _trial_picture(model, size)
        whole = Window(0, picture.shape[2], 0, picture.shape[3])
        found = network.run(picture[0].transpose(1, 0, 2), whole, whole, lambda done: None)(whole)
        expected = model(torch.from_numpy(picture)).numpy()[0].transpose(1, 0, 2)
        differences.append(np.abs(found - expected).max())
    return 255 * float(np.max(differences))


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0][:300].rstrip(".") or type(error).__name__


def _refusal(path: Path, cause: str, remedy: str) -> Problem:
    return Problem(422, "unusable_model", f"{path.name} cannot be converted: {cause}. {remedy}")
